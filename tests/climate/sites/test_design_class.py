from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surrogate_rel as sr
from surrogate_rel import loads


@pytest.fixture(scope="module")
def model():
    shipped = sr.load_turbine("nrel5mw")
    rotor = shipped.rotor.model_copy(update={"turbine_class": "IIIA"})
    return replace(shipped, rotor=rotor, sensors=shipped.sensors[-1:])


def test_a_model_is_judged_against_its_own_class_unless_told_otherwise(model, tmp_path):
    site = tmp_path / "site.toml"
    site.write_text('class_climate = "IIIA"')
    own = sr.assess(site, model)
    assert own.turbine_class.name == "IIIA"
    assert own.sensors["TwrBsMyt"].load_ratio == pytest.approx(1, abs=0.003)
    assert sr.assess(site, model, turbine_class="IA").turbine_class.name == "IA"
    assert sr.assess(site, "nrel5mw").turbine_class.name == "IIB"

    site.write_text('class_climate = "IIIA"\nturbine_class = "IIB"')
    with pytest.warns(sr.SurrogateRelWarning, match="sets class IIB.*designed for class IIIA"):
        assert sr.assess(site, model).turbine_class.name == "IIB"


def test_the_class_power_curve_and_notes_go_from_a_stored_table_to_its_model(root, tmp_path):
    table = loads.read_run_table(root / "tests/samples/run_table_v2")
    sr.train(table).save(tmp_path / "model.json")
    folder = root / "tests/samples/load_model_v2"
    expected = pd.read_csv(folder / "predictions.csv")
    for path in (tmp_path / "model.json", folder / "model.json"):
        stored = sr.load_turbine(path)
        assert (stored.rotor.turbine_class, stored.rotor.power) == ("IIIA", ((3, 0), (11, 5000)))
        assert stored.notes == ("These runs are synthetic.",)
    np.testing.assert_allclose(stored.predict(expected)["Load"], expected["Load"], rtol=1e-7)
