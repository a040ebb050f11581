"""Equations as they are written. They are parsed into trees and never executed."""
