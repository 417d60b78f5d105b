import warnings

import pytest

import fairsub


@pytest.fixture
def read(tmp_path):
    """Write a file, read it, and leave the notes on the instance."""

    def read(content, name="file.csv", **options):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            instance = fairsub.read(path, **options)
        instance.notes = "\n".join(str(note.message) for note in notes)
        return instance

    return read
