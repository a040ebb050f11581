"""Seconds from a keystroke until the sheet shows, as JSON. Usage: editing.py NOMOGRAM"""

import json
import shutil
import signal
import statistics
import subprocess
import sys
import time

from playwright.sync_api import sync_playwright

ROUNDS = 11
SLOW = 'equations = ["z = sin(x*y) + cos(y*u) + x*u"]\nvariables = {x=[1,4], y=[1,4], u=[1,4]}'


def until_shown(page, field, text, title):
    start = time.perf_counter()
    page.fill(field, text)
    page.wait_for_function(
        f"() => document.querySelector('#paper').textContent.includes('{title}')"
    )
    return time.perf_counter() - start


def main():
    command = [sys.argv[1], "edit", "flamant", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as editor:
        try:
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page()
                page.goto(editor.stdout.readline())
                page.wait_for_selector("#paper svg")
                page.click("#source summary")
                text, label = page.input_value("#text"), "[data-field='variables.D.label']"
                edits = [until_shown(page, label, f"B{n}x", f"B{n}x") for n in range(ROUNDS)]
                overtaking = []
                for n in range(ROUNDS):
                    page.fill("#text", SLOW)
                    page.wait_for_timeout(500)
                    newer = text.replace("after Flamant", f"N{n}x")
                    overtaking.append(until_shown(page, "#text", newer, f"N{n}x"))
        finally:
            editor.send_signal(signal.SIGINT)
    times = {"an edit to flamant": edits, "an edit that ends a slow chart": overtaking}
    print(json.dumps({name: statistics.median(each) for name, each in times.items()}))


if __name__ == "__main__":
    main()
