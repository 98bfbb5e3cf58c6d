"""A verdict as JUnit XML, which CI servers show."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from xml.etree import ElementTree

from jounce.acceptance.cases import Verdict
from jounce.errors import JounceError
from jounce.files import PathLike, kinds
from jounce.files.writing import write_file

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@contextmanager
def recording_errors(path: PathLike | None) -> Iterator[None]:
    """Write a failure of the block to the JUnit file. Not even a kill leaves old results there.

    A file that holds anything else may be an input, so it is left alone.
    """
    if not path:
        yield
        return
    path, unfinished = Path(path), _error_xml("Unfinished", "The test began, and did not finish.")
    if path.is_file() and kinds.JUNIT.recognises(path):
        write_file(path, unfinished)
    try:
        yield
    except BaseException as error:
        is_unfinished = path.is_file() and kinds.content_of(path) == unfinished.encode()
        if is_unfinished or not os.path.lexists(path):
            with suppress(JounceError):
                message = str(error) or "The test was interrupted."
                write_file(path, _error_xml(type(error).__name__, message))
        raise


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
    hashes = {"model": verdict.model} | {f"{k}.model": v for k, v in verdict.models.items()}
    for name, value in {**hashes, "device": verdict.device, **verdict.scores}.items():
        if value is not None:
            add(properties, "property", name=name, value=str(value))
    for case in verdict.cases:
        owner = f"jounce.{case.model}" if case.model else "jounce"
        names = {"classname": f"{owner}.{case.group}", "name": case.name}
        element = add(suite, "testcase", names, time=f"{case.seconds:.3f}")
        text = "\n".join([case.message, *case.details])
        if case.status == "failed":
            add(element, "failure", message=case.message, type=case.cause or case.group).text = text
        elif case.status == "skipped":
            add(element, "skipped", message=case.message)
        else:
            add(element, "system-out").text = text
    return _document(root)


def _error_xml(kind: str, message: str) -> str:
    totals = {"tests": "1", "failures": "0", "errors": "1", "time": "0"}
    root, add = ElementTree.Element("testsuites", totals), ElementTree.SubElement
    suite = add(root, "testsuite", totals, name="jounce", skipped="0")
    case = add(suite, "testcase", classname="jounce.run", name="finishes", time="0")
    add(case, "error", message=message, type=kind).text = message
    return _document(root)


def _document(root: ElementTree.Element) -> str:
    ElementTree.indent(root)
    text = _NOT_IN_XML.sub("\ufffd", ElementTree.tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'
