import json

from support import ROOT, python


def test_a_short_soak_accounts_for_every_payload():
    finished = python(ROOT / "tests" / "soak.py", "--slots=10000")
    assert finished.returncode == 0, finished.stdout + finished.stderr
    facts = json.loads(finished.stdout.splitlines()[-1])
    assert facts["faults"] == 0 and facts["sent"] == facts["delivered"] + facts["failed"]
    assert min(facts["delivered"], facts["failed"], facts["dropped"]) > 0
