def test_the_demo_is_copied_and_an_edited_file_is_kept(cli, root, tmp_path):
    folder = tmp_path / "Prøve mappe"
    assert cli("demo", "--out", folder).status == 0
    copied = folder / "sites/demo"
    assert (copied / "mast.csv.gz").read_bytes() == (root / "sites/demo/mast.csv.gz").read_bytes()
    assert (copied / "LICENSE").exists()
    assert cli("demo", "--out", folder).status == 0
    (copied / "site.toml").write_text("mine")
    outcome = cli("demo", "--out", folder)
    assert (outcome.status, (copied / "site.toml").read_text()) == (2, "mine")
