"""The folder that `recover` writes."""

from pathlib import Path

from forestpso.base.errors import InputError
from forestpso.base.files import refuse_to_change, write_new_texts
from forestpso.config.origin import with_origin
from forestpso.config.schema import Config
from forestpso.config.yaml_text import yaml_text
from forestpso.experiments.recovering import StoredRun, result_of
from forestpso.planning.result import Result
from forestpso.results.folders import SOLVE, claimed, kind_of, refuse_another_kind
from forestpso.results.solve_files import result_files, write_result


def _result(stored: StoredRun, out: Path) -> Result:
    if changed := stored.group.setting.changed_inputs():
        raise InputError(
            *(
                f"{path} is gone or has changed since the run; if it has moved, correct its path "
                f"in {out / 'config.yaml'}"
                for path in changed
            )
        )
    refuse_another_kind(out, SOLVE)
    return result_of(stored)


def _write_plan_and_config(stored: StoredRun, out: Path, force: bool) -> list[str]:
    config = yaml_text(with_origin(stored.config, out, stored.group.setting.input_hashes))
    texts = {"plan.csv": stored.plan, "config.yaml": config}
    if not force or kind_of(out) != SOLVE:
        write_new_texts(out, texts, force)
        return []
    # An earlier result's tables must not stay beside another plan.
    with claimed(out, SOLVE, [*Config.model_validate(stored.config).input_files().values()]) as to:
        return to.write_with_fallback(texts)


def write_recovered(stored: StoredRun, out: Path, force: bool) -> tuple[bool, list[str]]:
    """Returns whether the folder is a full result, which needs the run's inputs, and warnings."""
    try:
        result = _result(stored, out)
    except InputError as error:
        rest = "only plan.csv and config.yaml are written; verify --out makes a result of them"
        return False, [*error.problems, rest, *_write_plan_and_config(stored, out, force)]
    with claimed(out, SOLVE, result.case.input_files) as folder:
        if not force:
            files = result_files(result, out)
            refuse_to_change(out, {name: str(files[name]) for name in ("plan.csv", "config.yaml")})
        return True, write_result(result, folder)
