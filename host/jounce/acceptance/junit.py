"""A verdict as JUnit XML, which CI servers show."""

import re
from collections import Counter
from xml.etree import ElementTree

from jounce.acceptance.cases import Verdict

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def junit_xml(verdict: Verdict) -> str:
    counts = Counter(case.status for case in verdict.cases)
    totals = {
        "tests": str(len(verdict.cases)),
        "failures": str(counts["failed"]),
        "errors": "0",
        "time": f"{sum(case.seconds for case in verdict.cases):.3f}",
    }
    root, add = ElementTree.Element("testsuites", totals), ElementTree.SubElement
    suite = add(root, "testsuite", totals, name="jounce", skipped=str(counts["skipped"]))
    properties = add(suite, "properties")
    for name, value in {"model": verdict.model, "device": verdict.device, **verdict.scores}.items():
        if value is not None:
            add(properties, "property", name=name, value=str(value))
    for case in verdict.cases:
        names = {"classname": f"jounce.{case.group}", "name": case.name}
        element = add(suite, "testcase", names, time=f"{case.seconds:.3f}")
        text = "\n".join([case.message, *case.details])
        if case.status == "failed":
            add(element, "failure", message=case.message, type=case.cause or case.group).text = text
        elif case.status == "skipped":
            add(element, "skipped", message=case.message)
        else:
            add(element, "system-out").text = text
    ElementTree.indent(root)
    text = _NOT_IN_XML.sub("\ufffd", ElementTree.tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'
