"""modelDescription.xml and buildDescription.xml."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from .. import _core
from ._variables import Variable

SOURCE = "fmi2.cpp"
_BASE_UNITS = {"s": {"s": "1"}, "rad": {"rad": "1"}, "1/s": {"s": "-1"}, "pu/s": {"s": "-1"}}
_NOT_XML = re.compile("[^\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def _document(root: Element) -> bytes:
    indent(root)
    return bytes(tostring(root, "UTF-8", xml_declaration=True))


def model_description(
    listed: list[Variable], identifier: str, guid: str, name: str, base_mva: float | None
) -> bytes:
    """`name` may be any text."""
    base = f"{base_mva:.10g} MVA" if base_mva else "the station's base"
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=_NOT_XML.sub("\ufffd", name),
        guid=guid,
        description=f"Emergency power control of a VSC-HVDC station, in per unit on {base}",
        generationTool=f"vsc-setpoint {_core.version}",
        variableNamingConvention="flat",
    )
    kind = SubElement(
        root,
        "CoSimulation",
        modelIdentifier=identifier,
        canHandleVariableCommunicationStepSize="true",
        canNotUseMemoryManagementFunctions="true",
        canGetAndSetFMUstate="true",
    )
    SubElement(SubElement(kind, "SourceFiles"), "File", name=SOURCE)
    units = SubElement(root, "UnitDefinitions")
    for unit in sorted({v.unit for v in listed if v.unit}):
        SubElement(SubElement(units, "Unit", name=unit), "BaseUnit", _BASE_UNITS.get(unit, {}))
    SubElement(SubElement(root, "LogCategories"), "Category", name="logStatusError")
    SubElement(root, "DefaultExperiment", startTime="0", stopTime="10", stepSize="0.02")

    scalars = SubElement(root, "ModelVariables")
    for reference, v in enumerate(listed):
        scalar = SubElement(
            scalars,
            "ScalarVariable",
            name=v.name,
            valueReference=str(reference),
            description=v.description,
            causality=v.causality,
            variability=v.variability,
        )
        typed = SubElement(scalar, v.type, {"unit": v.unit} if v.unit else {})
        if v.causality != "output":
            typed.set("start", repr(v.start).lower())

    structure = SubElement(root, "ModelStructure")
    outputs, initial = SubElement(structure, "Outputs"), SubElement(structure, "InitialUnknowns")
    for index, v in enumerate(listed, 1):
        if v.causality == "output":  # it changes in a step, and not when an input is set
            SubElement(outputs, "Unknown", index=str(index), dependencies="")
            SubElement(initial, "Unknown", index=str(index))
    return _document(root)


def build_description(identifier: str) -> bytes:
    """Names the sources' language. FMI 2.0.5 takes this file, and its version, from FMI 3.0."""
    root = Element("fmiBuildDescription", fmiVersion="3.0")
    configuration = SubElement(root, "BuildConfiguration", modelIdentifier=identifier)
    sources = SubElement(configuration, "SourceFileSet", language="C++17")
    SubElement(sources, "SourceFile", name=SOURCE)
    return _document(root)
