"""An asyncua server with the same commands as independent/server.js."""

import asyncio
import gc
import json
import sys
from datetime import UTC, datetime
from pathlib import Path

from asyncua import Server, ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from asyncua.crypto.permission_rules import User, UserRole
from cryptography.x509.oid import ExtendedKeyUsageOID

from tests.opcua.quirks import Quirks


class Users:
    def __init__(self, passwords):
        self.passwords = passwords

    def get_user(self, iserver, username=None, password=None, certificate=None):
        known = self.passwords.get(username) == password if username else certificate
        return User(role=UserRole.User) if known else None


async def main(port, folder, namespaces, nodes, history, users, quirks):
    server = Server(user_manager=Users(users) if users else None)
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    server.set_security_policy(
        [ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt if users else ua.SecurityPolicyType.NoSecurity]
    )
    if users:
        key, certificate = Path(folder, "key.pem"), Path(folder, "server.der")
        uses = [ExtendedKeyUsageOID.SERVER_AUTH]
        await setup_self_signed_certificate(key, certificate, server.get_application_uri(), "127.0.0.1", uses, {})
        await server.load_certificate(certificate)
        await server.load_private_key(key)
    index = {uri: await server.register_namespace(uri) for uri in namespaces}
    odd = Quirks(**quirks)
    await odd.install(server)
    manager = server.iserver.history_manager
    storage, read_history = manager.storage, manager.read_history

    def recorded(name):
        return history is True or name in (history or ())

    async def fail_history(status):
        """Until it is called with None."""

        async def refuse(*_):
            raise ServiceError(getattr(ua.StatusCodes, status))

        manager.read_history = refuse if status else read_history

    async def add(uri, name):
        node = await server.nodes.objects.add_variable(ua.NodeId(name, index[uri]), name, 0.0)
        waiting = ua.DataValue(StatusCode=ua.StatusCode(ua.StatusCodes.BadWaitingForInitialData))
        await server.write_attribute_value(node.nodeid, waiting)
        if recorded(name):
            await storage.new_historized_node(node.nodeid, None)

    async def set_(rows):
        for uri, name, millis, value, status in rows:
            stamp = datetime.fromtimestamp(millis / 1e3, UTC)
            data = ua.DataValue(
                ua.Variant(float(value), ua.VariantType.Double), ua.StatusCode(status), SourceTimestamp=stamp
            )
            await server.write_attribute_value(ua.NodeId(name, index[uri]), data)
            if recorded(name):
                await storage.save_node_value(ua.NodeId(name, index[uri]), data)

    async def remove(uri, name):
        await server.delete_nodes([server.get_node(ua.NodeId(name, index[uri]))])

    for uri in namespaces:
        for name in nodes:
            await add(uri, name)
    commands = {"add": add, "set": set_, "remove": remove, "listen": server.start, "fail_history": fail_history}
    commands["quirks"] = odd.change
    while line := await asyncio.to_thread(sys.stdin.readline):
        command, *arguments = json.loads(line)
        await commands[command](*arguments)
        print("ok", flush=True)


if __name__ == "__main__":
    gc.disable()  # it would search the standard's many nodes over and over, and this process is short-lived
    asyncio.run(main(**json.loads(sys.argv[1])))
