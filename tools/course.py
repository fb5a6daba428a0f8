"""Release the assignments, or grade a folder of submissions. See docs/grading.md."""

import argparse
import ast
import csv
import os
import runpy
import shutil
import sys
import tempfile
import traceback
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import CheckCellMetadata, SaveAutoGrades
from traitlets.config import Config

from .course_kernel import ROOT, GuardedExecute
from .course_submissions import Submission, collect, grade_id, rebuild

SOURCES = ROOT / "book/course/assignments"
SUPPORT = SOURCES / "coursework.py"


def assignments() -> list[str]:
    return sorted(path.stem for path in SOURCES.glob("*.ipynb"))


def source(name: str) -> Any:
    return nbformat.read(SOURCES / f"{name}.ipynb", as_version=4)


def _seal(code: str, sealed: Callable[..., str]) -> str:
    """Replace each call of sealed(...) by its digest, so that the formula is not handed out."""
    result = code
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] == "sealed":
            definitions = {str(word.arg): ast.literal_eval(word.value) for word in node.keywords}
            digest = sealed(ast.literal_eval(node.args[0]), **definitions)
            result = result.replace(str(ast.get_source_segment(code, node)), f'"{digest}"')
    return result


def _generate(root: Path, name: str, notebook: Any, database: bool) -> None:
    folder = root / "source" / name
    folder.mkdir(parents=True)
    nbformat.write(notebook, folder / f"{name}.ipynb")
    shutil.copy(SUPPORT, folder)
    config = Config()
    config.GenerateAssignment.no_database = not database
    config.SaveCells.enabled = database
    course = CourseDirectory(root=str(root), assignment_id=name)
    GenerateAssignment(coursedir=course, config=config).start()


def release(out: Path) -> None:
    """Write one folder an assignment, holding the student's notebook and the support module."""
    sealed = runpy.run_path(str(SUPPORT))["sealed"]
    with tempfile.TemporaryDirectory() as temporary:
        for name in assignments():
            notebook = source(name)
            for cell in notebook.cells:
                if cell.metadata.get("nbgrader", {}).get("grade"):
                    cell.source = _seal(cell.source, sealed)
            _generate(Path(temporary), name, notebook, database=False)
        shutil.copytree(Path(temporary, "release"), out, dirs_exist_ok=True)


def _points(name: str) -> dict[str, float]:
    tests = [cell for cell in source(name).cells if cell.metadata.get("nbgrader", {}).get("grade")]
    return {grade_id(cell): cell.metadata.nbgrader.points for cell in tests}


def _autograde(
    work: Submission, template: Path, timeout: float
) -> tuple[dict[str, Any], list[str]]:
    # A course of its own and a fixed student name: nbgrader reads IDs as paths and glob patterns.
    with tempfile.TemporaryDirectory() as temporary:
        root = shutil.copytree(template, Path(temporary, "course"))
        folder = root / "submitted/student" / work.assignment
        folder.mkdir(parents=True)
        notebook, notes = rebuild(work, source(work.assignment))
        nbformat.write(notebook, folder / f"{work.assignment}.ipynb")
        execute = GuardedExecute(work.student, timeout)
        course = CourseDirectory(root=str(root), assignment_id=work.assignment)
        grader = Autograde(coursedir=course)
        grader.autograde_preprocessors = [execute, SaveAutoGrades, CheckCellMetadata]
        with warnings.catch_warnings():  # nbgrader's use of SQLAlchemy, harmless but loud
            warnings.filterwarnings("ignore", "Object of type .* not in session")
            grader.start()
        with Gradebook(course.db_url) as book:
            grades = book.find_submission_notebook(
                work.assignment, work.assignment, "student"
            ).grades
            return {grade.name: grade.score for grade in grades}, notes + execute.notes


def _mark(work: Submission, template: Path, timeout: float) -> dict[str, Any]:
    points = _points(work.assignment)
    row = dict(student=work.student, assignment=work.assignment, out_of=sum(points.values()))
    scores, notes = dict.fromkeys(points, 0.0), list[str]()
    if work.cells:
        try:
            scores, notes = _autograde(work, template, timeout)
        except Exception as error:
            traceback.print_exc()
            # Our failure is not the student's zero, so the mark stays empty.
            return row | {"note": f"not graded: the grader failed ({type(error).__name__})"}
    return row | scores | {"mark": sum(scores.values()), "note": "; ".join(work.notes + notes)}


def grade(
    folder: Path, only: Sequence[str] = (), timeout: float = 30, jobs: int = 2
) -> list[dict[str, Any]]:
    """Return a row of marks for each student and assignment."""
    submissions = collect(folder, assignments(), only)
    # nbgrader calls alembic by name to make its database.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    with tempfile.TemporaryDirectory() as temporary:
        for name in {work.assignment for work in submissions if work.cells}:
            _generate(Path(temporary), name, source(name), database=True)
        mark, rows = partial(_mark, template=Path(temporary), timeout=timeout), []
        with ProcessPoolExecutor(jobs) as pool:
            for row in pool.map(mark, submissions):
                rows.append(row)
                print(f"{len(rows)}/{len(submissions)} {row['student']!a} {row['assignment']}")
    return rows


def _field(value: Any) -> Any:
    if not isinstance(value, str):
        return int(value) if value == int(value) else value
    # A spreadsheet would run these as formulas.
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value


def write_marks(rows: Iterable[dict[str, Any]], out: Path) -> None:
    questions = sorted({question for name in assignments() for question in _points(name)})
    columns = ["student", "assignment", "mark", "out_of", *questions, "note"]
    with out.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file:
        writer = csv.DictWriter(file, columns, quoting=csv.QUOTE_NONNUMERIC)
        writer.writeheader()
        writer.writerows({key: _field(value) for key, value in row.items()} for row in rows)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.course", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    add = commands.add_parser("release", help="write the students' notebooks").add_argument
    add("--out", type=Path, default=ROOT / "_build/course")
    add = commands.add_parser("grade", help="run the students' code and mark it").add_argument
    add("submissions", type=Path, help="a folder with one subfolder for each student ID")
    add("--out", type=Path, default=ROOT / "_build/marks.csv")
    add("--assignment", action="append", default=[], choices=assignments())
    add("--timeout", type=float, default=30, help="seconds a cell (default: 30)")
    add("--jobs", type=int, default=2, help="notebooks run at once (default: 2)")
    args = parser.parse_args(argv)
    if args.command == "release":
        release(args.out)
        print(f"Wrote {len(assignments())} assignments to {args.out}")
        return 0
    if not (args.timeout > 0 and args.jobs > 0):
        parser.error("--timeout and --jobs must be positive")
    if args.out.is_dir() or args.out.resolve().is_relative_to(args.submissions.resolve()):
        parser.error("--out must be a file outside the submissions folder")
    try:
        args.out.parent.mkdir(parents=True, exist_ok=True)
        rows = grade(args.submissions, args.assignment, args.timeout, args.jobs)
        write_marks(rows, args.out)
    except OSError as error:
        parser.error(str(error))
    print(f"Wrote {args.out}: {len(rows)} rows, {sum(bool(r['note']) for r in rows)} with a note")
    return int(any("mark" not in row for row in rows))


if __name__ == "__main__":
    sys.exit(main())
