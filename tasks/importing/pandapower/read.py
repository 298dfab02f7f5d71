"""The description of the network in a pandapower file."""

from schemas.problems import InputError, Problem
from tasks.importing.description import Description
from tasks.importing.draft import Draft
from tasks.importing.pandapower.coverage import list_the_rest
from tasks.importing.pandapower.elements import Converter
from tasks.importing.pandapower.file import read_net
from tasks.support.files import InputFile


def read_pandapower(file: InputFile) -> Description:
    net = read_net(file)
    draft = Draft(frequency_hz=net.frequency_hz)
    Converter(net.tables, draft).convert()
    if not any(node["is_source"] for node in draft.nodes.values()):
        message = "has no external grid or slack generator in service. Add one in pandapower."
        raise InputError(Problem("no_source", message, file.name))
    list_the_rest(net, draft)
    return draft.description()
