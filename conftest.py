"""Keeps nbval strict, however pytest is called: no way round the comparison may pass."""

import matplotlib.font_manager  # noqa: F401  (a first import says "building the font cache")
import pytest

GLUED_PICTURE = "application/papermill.record/image/png"


def pytest_configure(config):
    if config.getoption("nbval_lax", False):
        raise pytest.UsageError(
            "--nbval-lax compares no output, so it proves nothing; use --nbval."
        )


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if not hasattr(item, "cell"):
        return
    if GLUED_PICTURE not in item.parent.skip_compare:
        item.parent.skip_compare += (GLUED_PICTURE,)
    if item.cell.execution_count is None and item.cell.source.strip():
        pytest.fail(
            "This cell is stored without outputs, so nbval has nothing to compare. "
            "Store them with: betabook check --save",
            pytrace=False,
        )
    if item.options["skip"] or item.options["check_exception"] or not item.options["check"]:
        pytest.fail("This cell is marked for nbval to skip, ignore or let raise.", pytrace=False)
