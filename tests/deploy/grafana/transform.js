// Reads {frames, transformations} from standard input, and prints the rows of each table that Grafana makes of them.
require("global-jsdom")(); // the package expects a browser
const data = require("@grafana/data");

data.standardTransformersRegistry.setInit(() => {
  const byId = new Map(Object.values(data.standardTransformers).map((one) => [one.id, one]));
  return [...byId.values()].map((one) => ({ id: one.id, name: one.id, transformation: one, editor: () => null }));
});

const { frames, transformations } = JSON.parse(require("fs").readFileSync(0, "utf8"));
data.transformDataFrame(transformations, frames.map((frame) => data.createDataFrame(frame))).subscribe((tables) => {
  const rows = (table) =>
    Array.from({ length: table.length }, (_, row) =>
      Object.fromEntries(table.fields.map((field) => [data.getFieldDisplayName(field, table), field.values[row] ?? null])),
    );
  process.stdout.write(JSON.stringify(tables.map(rows)), () => process.exit(0));
});
