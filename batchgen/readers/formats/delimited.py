"""Text tables: which lines are comments, and what separates the cells."""

import itertools
import re

from batchgen.errors import InputError
from batchgen.readers.content.rows import BLANKS, comments_end, is_number
from batchgen.readers.content.sheet import Sheet, usual
from batchgen.readers.content.splitting import split_rows
from batchgen.readers.content.text import line_at
from batchgen.readers.layouts import column_names
from batchgen.readers.reading import Reading, shown

SPREADSHEET_ERROR = r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!)"

_SAMPLE_LINES = 200
_SUFFIX_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_SEPARATOR_HINT = re.compile(rb'"?sep=([^\n"])"?[,;\t]*(?=\n)', re.IGNORECASE)
_MARKED_LINE = re.compile(rb"(?m)^[ \t]*(?!%s)[#%%].*" % SPREADSHEET_ERROR.encode())
_MARKED_LABEL = re.compile(r"\s*[#%]\w")
_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*+"')
# What follows the edge on a line: networkx's dictionary of attributes, or a remark.
_LINE_TAIL = r"[ \t](\{(\}|['\"].*\})|# [^\"\n]*)[ \t]*$"
_WEIGHT_IN_TAIL = re.compile(rb"(?m) \{(?:'[^\n{]*, )?'weight': ([-+.e\d]+)(?:, .*)?\}$")


def text_table(data: bytes, suffix: str, reading: Reading) -> Sheet:
    delimiter = reading.delimiter
    if hint := _SEPARATOR_HINT.match(data):  # Excel's way to name the delimiter
        delimiter, data = delimiter or hint[1].decode(), data[hint.end() :]
    if fence := re.search(rb"(?m)^```", data[:200]):
        raise InputError(f"line {line_at(data, fence.start())} is a Markdown fence; remove it")
    if not data.isascii():
        data = data.replace("\N{NO-BREAK SPACE}".encode(), b" ")
    lines = _first_lines(data)
    sample = [line for line in lines if not line.lstrip().startswith(("#", "%"))]
    sample = sample or [line for line in lines if _MARKED_LABEL.match(line)]
    unquoted = _QUOTED.sub("q", "\n".join(sample)).split("\n")
    sample = [re.sub(_LINE_TAIL, "", line) for line in unquoted if line.strip()]
    if re.match(rb"(?:#.*\n)*#\w+ ID\t", data[:20_000]):  # as "#OTU ID", even above numbers only
        delimiter = delimiter or "\t"
    delimiter = delimiter or _find_delimiter(sample, suffix, reading)
    data, comments = _take_comments(data, sample, delimiter, reading)
    if delimiter == BLANKS and (b"{" in data or b"# " in data):
        weighted, count = _WEIGHT_IN_TAIL.subn(rb" \1", data)
        if count and count == data.count(b"}\n") + data.endswith(b"}"):
            reading.note("each line's attribute 'weight' read as its third column")
            data = weighted
        elif re.search(rb"(?m)': -?\d.*\}$", data):
            doubt = "the numbers among the attributes at the ends of its lines left out"
            reading.warn(doubt, taken={"weight_column": "none"})
        data, count = re.subn(b"(?m)" + _LINE_TAIL.encode(), b"", data)
        if count:
            reading.note("attributes and remarks at the ends of lines ignored")
    return Sheet(split_rows(data, delimiter), delimiter, comments)


def _first_lines(data: bytes) -> list[str]:
    """Return enough lines to judge by, however long the comments above them are."""
    lines = (found[0] for found in re.finditer(rb"(?m)^[ \t,;]*[^\x00- ,;].*", data))
    content = (line for line in lines if not re.match(rb"\s*[#%](\W|$)", line))
    return [
        line[:20_000].decode(errors="ignore").rstrip("\0")
        for line in itertools.islice(content, _SAMPLE_LINES)
    ]


def _width(line: str, delimiter: str) -> int:
    return len(line.split(None if delimiter == BLANKS else delimiter))


def _find_delimiter(sample: list[str], suffix: str, reading: Reading) -> str:
    def is_even(delimiter: str) -> bool:
        widths = {_width(line, delimiter) for line in sample}
        return len(widths) == 1 and widths != {1}

    def evenness(delimiter: str) -> int:
        widths = [_width(line, delimiter) for line in sample]
        return widths.count(usual(widths))

    def ambiguous(first: str, second: str) -> InputError:
        return reading.question(
            f'both "{first}" and "{second}" could separate the cells of {shown(sample[0])}; '
            "set delimiter to one of them",
            {"delimiter": first},
            {"delimiter": second},
        )

    found = [mark for mark in "\t;,|" if 2 * sum(mark in line for line in sample) >= len(sample)]
    if not sample:
        return BLANKS
    if not found:
        # One column of names that contain spaces is not a table of their words.
        in_words = not all(map(is_number, sample[-1].split()))
        if suffix in _SUFFIX_DELIMITERS and in_words and not is_even(BLANKS):
            if _width(sample[0], BLANKS) == 1:
                return _SUFFIX_DELIMITERS[suffix]
        return BLANKS
    best = max(found, key=evenness)
    numeric = all(is_number(cell) for line in sample for cell in line.split())
    if best == "\t":
        if found[1:] and all(re.search(r"[,;]\t", line) for line in sample):
            return found[1]
        mixes = any("\t" not in line or "\t\t" in line for line in sample[2:])
        return BLANKS if is_even(BLANKS) and (numeric or (mixes and not is_even("\t"))) else "\t"
    text = "\n".join(sample)
    if "\t" in found and not re.search(rf"[{best}]\t", text):
        return "\t"
    if best == ";" and "," in found and evenness(",") == evenness(";"):
        if re.search(r"(?<![0-9]),(?! )|,(?![0-9 ])", text):  # neither in a name nor in a number
            raise ambiguous(";", ",")
    if is_even(BLANKS) and not re.search(rf"\s[{best}]|[{best}]\s", text + "."):
        if best == "," and numeric:
            return BLANKS
        weighted = all(re.fullmatch(r"([^\s,]+\s+){2,}[0-9]+,[0-9]+\s*", line) for line in sample)
        if best == "|" or weighted:
            raise ambiguous(best, "space")
    return best


def _take_comments(
    data: bytes, sample: list[str], delimiter: str, reading: Reading
) -> tuple[bytes, list[str]]:
    """Empty the comment lines, and return those at the top too.

    A line such as `#news,#sport` is data if it has the table's width and the labels are words.
    """
    end = comments_end(data)
    if not end:
        return data, []
    width = usual([_width(line, delimiter) for line in sample]) if sample else 0
    numbered = 2 * sum(line.lstrip()[:1].isdigit() for line in sample) > len(sample)
    top = re.match(rb"(?:[ \t,;]*+(?:[#%].*)?\n)*+", data)
    comments: list[str] = []
    doubtful = 0

    def replacement(found: re.Match[bytes]) -> bytes:
        nonlocal doubtful
        line = found[0].decode()
        if line.startswith('"'):
            return found[0]
        fits = _MARKED_LABEL.match(line) and _width(_QUOTED.sub("q", line), delimiter) == width
        is_header = delimiter != BLANKS and column_names.is_id(line.partition(delimiter)[0])
        if fits and (
            not numbered or is_header and top and found.end() + 1 >= top.end() > found.start()
        ):
            return found[0]
        if top and found.start() <= top.end():
            comments.append(line.strip())
        else:
            doubtful += bool(fits)
        return b""

    pattern = _MARKED_LINE
    if delimiter != BLANKS and top and b'"' in data and _MARKED_LINE.search(data, top.end(), end):
        # A line within a quoted cell, such as a post's hashtags, is no comment.
        quoted = rb'(?<![^%s\n])"(?:[^"]|"")*+"' % re.escape(delimiter.encode())
        pattern, end = re.compile(_MARKED_LINE.pattern + b"|" + quoted), len(data)
    kept = pattern.sub(replacement, data[:end])
    reading.tally(doubtful, "line", "among the data skipped for starting with # or %")
    return b"".join([kept, memoryview(data)[end:]]), comments
