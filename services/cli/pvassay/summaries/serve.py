"""What `pvassay serve` says once it is up."""

from pvassay.embedded.stack import Stack
from pvassay.terminal import printable


def print_welcome(stack: Stack) -> None:
    """Print plainly, so that no terminal's width breaks the address or the key."""
    chosen_key = "PVASSAY_ADMIN_KEY" in stack.obeyed
    rows = {
        "Console": stack.url,
        "API": f"{stack.url}/docs",
        "Key": "the one in PVASSAY_ADMIN_KEY" if chosen_key else stack.key,
        "Data": str(stack.folder.path),
        "Log": str(stack.folder.log),
    }
    if outside := [name for name in stack.obeyed if name.endswith("_URL")]:
        rows["Using"] = ", ".join(outside)
    lines = [f"  {label:<8} {printable(value)}" for label, value in rows.items()]
    print("pvassay is serving. Ctrl-C stops it.", "", *lines, "", sep="\n", flush=True)
