"""Build HTML as a tree, so that no text can ever become markup."""

from xml.etree.ElementTree import Element


def tag(name: str, /, *children: Element | str, **attributes: object) -> Element:
    """An element. In attribute names `_` stands for `-`, and a trailing one is dropped."""
    names = (key.rstrip("_").replace("_", "-") for key in attributes)
    values = (f"{v:.1f}" if isinstance(v, float) else str(v) for v in attributes.values())
    element = Element(name, dict(zip(names, values, strict=True)))
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + child
        else:
            element.text = (element.text or "") + child
    return element
