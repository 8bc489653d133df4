from ambeat.image.cache import cached


def test_an_image_is_built_again_only_for_other_inputs_or_if_it_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    built = []

    def build():
        built.append({"b.mpy": b"build %d" % len(built), "a.mpy": b""})
        return built[-1]

    assert cached([b"one"], build) == cached([b"one"], build) == built[0]
    assert list(cached([b"one"], build)) == ["b.mpy", "a.mpy"]
    (file,) = tmp_path.rglob("*.zip")
    file.write_bytes(file.read_bytes().replace(b"build 0", b"build 9"))
    assert cached([b"one"], build) == built[1]
    assert cached([b"on", b"e"], build) == built[2]


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert cached([], lambda: {"a": b"1"}) == {"a": b"1"}
