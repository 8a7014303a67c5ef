import pytest

from emuo_ros.launching.adapter_file import checked_adapter_file
from emuo_ros.model.errors import InputError


def written(tmp_path, names):
    path = tmp_path / "adapter.yaml"
    path.write_text(f"/**:\n  ros__parameters:\n    marker_ids: [007]\n    uav_ids: {names}\n")
    return path


@pytest.mark.parametrize("name", ["123E5", "007", "0x1F", "1.10", "+4", "1e-3"])
@pytest.mark.parametrize("form", ["{}", "[uav1, {}]"])
def test_a_name_that_ros_would_change_is_refused(tmp_path, form, name):
    with pytest.raises(InputError, match="line 4") as refusal:
        checked_adapter_file(written(tmp_path, form.format(name)))
    assert str(refusal.value).endswith(f'put it in quotes, as in "{name}"')


@pytest.mark.parametrize("names", ["[0, 1, 20]", """['007', "123E5", E5, 12a]""", "[unclosed", "&a {b: *a}"])
def test_all_else_is_left_to_ros(tmp_path, names):
    path = written(tmp_path, names)
    assert checked_adapter_file(path) == path
