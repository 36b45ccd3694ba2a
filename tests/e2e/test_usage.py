from conftest import timeclave


def test_an_unknown_command_is_wrong_usage():
    assert "unknown command 'nonsense'" in timeclave("nonsense", status=2).stderr


def test_help_takes_a_command():
    assert timeclave("help", "import").stdout == timeclave("import", "--help").stdout


def test_a_wrong_word_cannot_control_a_terminal():
    assert "unknown option '--\\x1b[2J'" in timeclave("info", "--\x1b[2J", status=2).stderr


def test_help_lists_only_what_a_command_takes():
    for command in ("gateway", "split"):
        text = timeclave(command, "--help").stdout
        assert "--server" in text and "--store" not in text and "--memory" not in text
    assert "'timeclave up' serves" in timeclave("gateway", "--store", "s", status=2).stderr


def test_help_does_not_call_a_stores_own_setting_a_default():
    for command in ("up", "import", "retain"):
        for line in timeclave(command, "--help").stdout.splitlines():
            if line.startswith(("  --strings", "  --duplicates")):
                assert "default" not in line and "a new store: keep" in line
