import json

from support import ROOT, python


def test_a_short_soak_accounts_for_every_payload():
    facts = json.loads(python(ROOT / "tests" / "soak.py", "--slots=6000").stdout.splitlines()[-1])
    assert facts["faults"] == 0 and facts["sent"] == facts["delivered"] + facts["failed"]
    assert min(facts["delivered"], facts["failed"], facts["dropped"]) > 0
