import subprocess
import sys


def test_the_cache_notices_an_edit_to_an_imported_kernel(tmp_path):
    header = "from alpsgym.solvers.jit import kernel\n"
    (tmp_path / "outer.py").write_text(
        f"{header}from inner import inner\n@kernel\ndef outer(): return inner()\nprint(outer())\n"
    )
    for value in ("1", "22"):
        (tmp_path / "inner.py").write_text(f"{header}@kernel\ndef inner(): return {value}\n")
        done = subprocess.run([sys.executable, "outer.py"], cwd=tmp_path, capture_output=True)
        assert done.stdout.split() == [value.encode()]
    assert list(tmp_path.glob("__pycache__/outer.outer*.nbi"))
