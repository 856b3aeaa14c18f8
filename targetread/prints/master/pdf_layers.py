"""Which of a PDF's layers print (ISO 32000-1, 8.11), given that processing steps do not (ISO 19593-1)."""

from typing import Any

import pikepdf

from .pdf_objects import dictionaries, within


class Layers:
    def __init__(self, document: pikepdf.Pdf) -> None:
        self._document = document
        properties: Any = document.Root.get("/OCProperties", {})
        setting = properties.get("/D", {})
        self._groups = dictionaries(properties.get("/OCGs"))
        self._shown_by_default = setting.get("/BaseState") != "/OFF"
        self._shown = {group.objgen: True for group in dictionaries(setting.get("/ON"))}
        self._shown |= {group.objgen: False for group in dictionaries(setting.get("/OFF"))}

    def prints(self, layer: Any) -> bool:
        """Of a group, of a membership dictionary, or of the expression in one. Content in no layer prints."""
        if isinstance(layer, pikepdf.Array):
            operator, *operands = layer
            states = [self.prints(operand) for operand in operands]
            return {"/And": all(states), "/Or": any(states), "/Not": not any(states)}[str(operator)]
        if not isinstance(layer, pikepdf.Dictionary):
            return True
        if layer.get("/Type") == "/OCMD":
            return self.prints(layer.VE) if "/VE" in layer else self._by_policy(layer)
        if _is_processing_step(layer):
            return False
        usage: Any = layer.get("/Usage", {})
        if (state := usage.get("/Print", {}).get("/PrintState")) is not None:
            return bool(state != "/OFF")
        return self._shown.get(layer.objgen, self._shown_by_default)

    def _by_policy(self, membership: Any) -> bool:
        states = [self.prints(group) for group in dictionaries(membership.get("/OCGs"))]
        policies = {"/AllOn": all(states), "/AnyOff": not all(states), "/AllOff": not any(states)}
        return not states or policies.get(str(membership.get("/P")), any(states))

    def processing_steps(self) -> list[str]:
        return [str(group.get("/Name", "")) for group in self._groups if _is_processing_step(group)]

    def settle(self, page: pikepdf.Page) -> None:
        """Put all that is in a layer on the page into one of two, on and off, which no renderer can mistake."""
        on, off = (self._document.make_indirect(pikepdf.Dictionary(Type=pikepdf.Name.OCG, Name=name)) for name in "10")
        owners = [thing for thing in within(page.obj.get("/Resources")) if not isinstance(thing, pikepdf.Array)]
        places = [(owner, "/OC") for owner in owners if isinstance(owner, pikepdf.Stream) and "/OC" in owner]
        for owner in owners:
            for named in dictionaries(owner.get("/Properties")):
                places += [(named, key) for key, value in named.items() if _is_layer(value)]
        for owner, key, prints in [(owner, key, self.prints(owner[key])) for owner, key in places]:
            owner[key] = on if prints else off
        setting = pikepdf.Dictionary(ON=[on], OFF=[off])
        self._document.Root.OCProperties = pikepdf.Dictionary(OCGs=[on, off], D=setting)
        forms = [owner for owner in owners if isinstance(owner, pikepdf.Stream) and owner.get("/Subtype") == "/Form"]
        for form in forms:
            if "/OC" in form and form.OC.objgen == off.objgen:
                form.write(b"")  # Ghostscript draws a form whatever its own layer
            elif hidden := _names_of(off, form if "/Resources" in form else page.obj):
                form.write(_with_only_marks(form, hidden))
        if hidden := _names_of(off, page.obj):
            page.Contents = self._document.make_stream(_with_only_marks(page, hidden))


def _names_of(layer: Any, owner: Any) -> set[str]:
    """What the content of a page or form calls a layer."""
    named = owner.get("/Resources", {}).get("/Properties", {})
    return {key for key, value in named.items() if _is_layer(value) and value.objgen == layer.objgen}


def _with_only_marks(owner: Any, hidden: set[str]) -> bytes:
    """A page's or form's content with no marked content but the outermost spans in the `hidden` layers.

    Ghostscript takes the end of an inner span for the end of the layer, and prints the rest.
    """
    kept = []
    spans: list[bool] = []  # for each that is open, whether it stays
    for instruction in pikepdf.parse_content_stream(owner):
        operator, stays = str(instruction.operator), True
        if operator in ("BMC", "BDC"):
            tag, *properties = instruction.operands
            is_hidden = tag == "/OC" and any(name == key for name in properties for key in hidden)
            stays = is_hidden and not any(spans)
            spans.append(stays)
        elif operator == "EMC":
            stays = bool(spans) and spans.pop()
        if stays:
            kept.append(instruction)
    return pikepdf.unparse_content_stream(kept)


def _is_layer(value: Any) -> bool:
    return isinstance(value, pikepdf.Dictionary) and value.get("/Type") in ("/OCG", "/OCMD")


def _is_processing_step(group: Any) -> bool:
    return "/GTS_ProcStepsGroup" in group.get("/GTS_Metadata", {})
