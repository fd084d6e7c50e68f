import pytest

import geocov


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0], [1]), "at least 2 points"),
        (([0, 2, 1], [1, 2, 3]), "must rise.*2 at point 1"),
        (([0, 1, 2], [1, 2]), "one value for each of 3 points"),
        (([0, 1, 2], [1, float("nan"), 2]), "height_m at point 1 is nan"),
        (([0, 1, 2], [1, -32768, 2]), "height_m at point 1 is -32768"),
        (([0, 1], [1, 2], [0, -5]), "clutter_m at point 1 is -5"),
        (([0, 1], [1, 2], None, ["sea", "costal"]), "Did you mean 'coastal'"),
        (([0, 30_000], [1, 2]), "divide them by 1000"),
    ],
)
def test_a_bad_profile_is_refused(arguments, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.Profile(*arguments)
