// Takes its set-up as JSON in argv, then one JSON command per line on stdin, and answers each with "ok".
const readline = require("readline");
// On Node.js 20 the library makes a 4096-bit key as it loads, for seconds, only to warn about a padding we do not use.
require("node-opcua-secure-channel/dist/source/verify_pcks1").testRSAPKCS1V15_EncryptDecrypt = () => {};
const opcua = require("node-opcua");

async function main() {
  const { port, folder, namespaces, nodes, history, users } = JSON.parse(process.argv[2]);
  const secure = users !== null;
  const certificates = (name) =>
    new opcua.OPCUACertificateManager({ rootFolder: `${folder}/${name}`, automaticallyAcceptUnknownCertificate: true });
  const server = new opcua.OPCUAServer({
    port,
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    serverCertificateManager: certificates("pki"),
    userCertificateManager: certificates("users"),
    securityModes: [secure ? opcua.MessageSecurityMode.SignAndEncrypt : opcua.MessageSecurityMode.None],
    securityPolicies: [secure ? opcua.SecurityPolicy.Basic256Sha256 : opcua.SecurityPolicy.None],
    allowAnonymous: !secure,
    userManager: { isValidUser: (name, password) => secure && users[name] === password },
    serverCapabilities: { operationLimits: { maxNodesPerRead: 100, maxMonitoredItemsPerCall: 100 } },
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  const variables = new Map();

  function add(uri, name) {
    const variable = space.getNamespace(uri).addVariable({
      organizedBy: space.rootFolder.objects,
      nodeId: `s=${name}`,
      browseName: name,
      dataType: "Double",
    });
    if (history) space.installHistoricalDataNode(variable, { maxOnlineValues: 1e6 });
    variables.set(`${uri} ${name}`, variable);
  }

  function set(uri, name, millis, value, status) {
    const variant = { dataType: opcua.DataType.Double, value };
    variables.get(`${uri} ${name}`).setValueFromSource(variant, opcua.coerceStatusCode(status), new Date(millis));
  }

  for (const uri of namespaces) {
    space.registerNamespace(uri);
    nodes.forEach((name) => add(uri, name));
  }
  const commands = {
    add,
    set: (rows) => rows.forEach((row) => set(...row)),
    remove: (uri, name) => space.deleteNode(variables.get(`${uri} ${name}`)),
    listen: () => server.start(),
  };
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const [command, ...args] = JSON.parse(line);
    await commands[command](...args);
    console.log("ok");
  }
  process.exit(0);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
