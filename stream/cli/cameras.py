"""`desalt cameras`."""

from .console import say


def cameras() -> None:
    """List the cameras that can be opened, each with the name to give as IN."""
    from ..sources.camera import list_cameras

    found = list_cameras()
    for camera in found:
        mode = f"{camera.width}x{camera.height} at {float(camera.rate):.4g} fps"
        print(f"camera:{camera.index}  {mode}  {camera.name}".rstrip())
    if not found:
        say("no camera found; to try live use without one: desalt synthetic: --realtime --show")
