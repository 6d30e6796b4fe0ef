import wearline as wl
from wearline import render
from wearline.base.facts import Said, See
from wearline.base.settings import settings_of
from wearline.result import Remedy
from wearline.web import case_form, forms, showing


def test_a_remedy_is_a_button_and_users_text_is_left_alone():
    words = Said("Asset <b>--until</b> is odd.", [Remedy("If so", {"from_": "2024-01-01"})])
    assert forms.said(words) == (
        "Asset &lt;b&gt;--until&lt;/b&gt; is odd. "
        '<button class="remedy" form="remedy" name="remedy" '
        'value="{&#34;from_&#34;: &#34;2024-01-01&#34;}">So</button>'
    )


def test_an_error_names_fields_and_quotes_users_as_they_wrote():
    message = '--from: "a --until b" is no date in x--y.csv (--date-order).'
    assert (
        forms.without_flags(message)
        == '“From”: "a --until b" is no date in x--y.csv (“Date order”).'
    )


def test_an_error_names_no_placeholder_of_the_command_line():
    message = "Name --col end=COLUMN, or add --assets FILE."
    assert forms.without_flags(message) == "Name “end” under “Columns”, or add “Register”."


def test_another_command_is_a_link_on_a_page_and_is_named_at_the_terminal():
    words = Said("It does not fit.", see=See("trend", "does"))
    assert words.with_flags() == "It does not fit. `wearline trend` does."
    assert 'href="/analyses/trend"' in forms.said(words) and "wearline" not in forms.said(words)


def test_numbers_are_taken_as_the_pages_write_them():
    typed = {"service": "95", "holding_cost": "5,000", "shortage_cost": "0,500"}
    assert forms.settings(settings_of(wl.spares), typed) == {
        "service": "0.95",
        "holding_cost": "5000",
        "shortage_cost": "0,500",
    }


def test_a_business_case_may_say_how_many_other_failures_are_detected():
    case, field = {"modes": [{"name": "Motor"}]}, '["other_detected"]'
    assert field in [one.name for one in case_form.sections(case)["General"]]
    stated = case_form.edited(case, {field: "40%"})
    assert stated["other_detected"] == 0.4
    assert case_form.edited(stated, {field: ""}) == case == case_form.edited(case, {})


def test_a_page_downloaded_from_the_workbench_speaks_of_no_flag():
    result = wl.report(wl.read(wl.samples.railway(20).orders))
    assert b"--assets FILE" in render.to_bytes(result, ".html")
    assert b"--assets" not in showing.download(result, "report", {"format": "html"}).body
