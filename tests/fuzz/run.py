"""Fuzzes one parser with atheris: python tests/fuzz/run.py TARGET SECONDS.

It goes on after a find, and prints each distinct one in the form that test_fuzz_finds.py keeps.
"""

import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parent.parent))
PLUGINS = Path(__file__).parents[2] / "plugins"
with atheris.instrument_imports(include=["nfcore", *(each.name for each in PLUGINS.iterdir())]):
    import fuzz_targets
    from nfcore import NfcoreError

target, seen = getattr(fuzz_targets, sys.argv[1]), set()
warnings.simplefilter("error", RuntimeWarning)


def once(data):
    try:
        target(data)
    except NfcoreError:
        pass
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[-1]
        kind = (type(error), where.filename, where.lineno, str(error).partition("failed:")[2][:25])
        if kind not in seen:
            seen.add(kind)
            print(f"FIND {error!r:.300} at {where.filename}:{where.lineno}", flush=True)
            print(f"    ({target.__name__}, {data!r}),", flush=True)


with tempfile.TemporaryDirectory() as corpus:
    for index, seed in enumerate(fuzz_targets.SEEDS[target]):
        Path(corpus, str(index)).write_bytes(seed)
    words = Path(corpus, "words")
    tokens = ["nan", "inf", "1e308", "1e-320", "-0", "[]", "{}", "true", "2026-01-01", "9" * 30]
    words.write_text("".join(f'"{token}"\n' for token in tokens))
    flags = [f"-max_total_time={sys.argv[2]}", "-timeout=20", "-max_len=2000", f"-dict={words}"]
    atheris.Setup([sys.argv[0], corpus, *flags], once)
    atheris.Fuzz()
