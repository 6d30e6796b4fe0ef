from wearline.base.facts import Said
from wearline.result import Remedy
from wearline.web import forms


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
