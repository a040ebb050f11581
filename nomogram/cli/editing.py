"""`edit`."""

import click


@click.command()
@click.argument("spec", required=False)
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="Any free one unless told.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def edit(spec: str | None, port: int, no_browser: bool) -> None:
    """Open the editor in a browser, for the files of SPEC's folder or of this one."""
    import webbrowser

    from nomogram.editor.server import serve

    def announce(address: str) -> None:
        click.echo(address)
        click.echo("The editor runs until you press Ctrl-C.", err=True)
        if not no_browser:
            webbrowser.open(address)

    serve(spec, port, announce)
