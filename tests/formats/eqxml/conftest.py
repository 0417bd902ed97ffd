"""EQXML messages as the plain elements that the format layer takes."""

from pathlib import Path

import pytest
from lxml import etree


@pytest.fixture(scope="session")
def plain():
    def parse(data):
        data = data.replace(b' xmlns="http://www.usgs.gov/ansseqmsg"', b"")
        return etree.fromstring(data, etree.XMLParser(remove_comments=True))

    return parse


@pytest.fixture(scope="session")
def full_path():
    return Path(__file__).with_name("full.eqxml")


@pytest.fixture
def full(plain, full_path):
    """A message that uses nearly every element."""
    return plain(full_path.read_bytes())


@pytest.fixture(scope="session")
def message():
    """Make a message of one event from what follows the event's ids."""

    def make(body):
        return etree.fromstring(
            "<EQMessage><Source>ZZ</Source><Sent>2020-01-02T03:04:05Z</Sent>\n"
            f"<Event><DataSource>XX</DataSource><EventID>AB12</EventID>{body}</Event></EQMessage>"
        )

    return make


@pytest.fixture
def real_messages(corpus, plain):
    messages = {path.name: plain(path.read_bytes()) for path in sorted((corpus / "eqxml").iterdir())}
    assert messages
    return messages
