"""What every refusal of input must say."""

from schemas.problems import InputError


def assert_names_its_file(error, folder):
    """Each of its problems begins with a file or folder that is there."""
    assert isinstance(error, InputError), error
    for problem in error.problems:
        assert problem.file and (folder / problem.file).exists(), problem
        assert str(problem).startswith(problem.file)
