"""Finding the nodes of a server."""

import math
from collections import deque

from asyncua import ua
from pydantic import BaseModel

from dutypoint.domain.errors import InputError
from dutypoint.ingest.opcua.session import CACHED, Session
from dutypoint.ingest.opcua.values import number_of

MOST_NODES = 20_000
_ABOUT_A_NODE = (ua.NodeId(ua.ObjectIds.HasProperty), ua.NodeId(ua.ObjectIds.HasHistoricalConfiguration))


class Node(BaseModel):
    path: str
    node: str
    variable: bool
    value: float | None = None
    status: str | None = None


async def browse(session: Session, start: str | None, depth: int, match: str) -> tuple[list[Node], bool]:
    """The nodes under `start` whose path holds `match`, and whether those are all."""
    root = session.resolve(start) if start else ua.NodeId(ua.ObjectIds.ObjectsFolder)
    if root is None:
        raise InputError(f"the server has no such namespace; it has {', '.join(session.namespaces[1:])}")
    queue, visited, found = deque([(root, "", 0)]), {root}, []
    while queue and len(visited) < MOST_NODES:
        parent, above, level = queue.popleft()
        for child in await session.client.get_node(parent).get_children_descriptions():
            node, variable = child.NodeId, child.NodeClass == ua.NodeClass.Variable
            # Namespace 0 is the server's description of itself.
            if node in visited or not 0 < node.NamespaceIndex < len(session.namespaces):
                continue
            if child.ReferenceTypeId in _ABOUT_A_NODE:
                continue
            visited.add(node)
            path = f"{above}/{child.DisplayName.Text or child.BrowseName.Name}"
            if match.casefold() in path.casefold() and (variable or child.NodeClass == ua.NodeClass.Object):
                found.append((node, Node(path=path, node=session.address(node), variable=variable)))
            if level + 1 < depth:
                queue.append((node, path, level + 1))
    variables = [(node, entry) for node, entry in found if entry.variable]
    for (_, entry), value in zip(variables, await session.read([node for node, _ in variables], CACHED), strict=True):
        entry.value = None if math.isnan(number := number_of(value)) else number
        entry.status = value.StatusCode.name if value.StatusCode else "Good"
    return sorted((entry for _, entry in found), key=lambda entry: entry.path), not queue
