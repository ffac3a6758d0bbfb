// Checks each object of a YAML file against the schemas of Kubernetes, cert-manager and KEDA, and prints a line for each problem.
import { readFileSync } from "node:fs";
import { parseAllDocuments } from "yaml";

const packages = { "cert-manager.io": "@kubernetes-models/cert-manager", "keda.sh": "@kubernetes-models/keda" };

// The schemas let unknown keys pass. A key that the validator never reads is one that no schema has.
function watched(value, path, unread) {
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map((item, index) => watched(item, `${path}/${index}`, unread));
  const children = Object.entries(value).map(([key, child]) => [key, watched(child, `${path}/${key}`, unread.add(`${path}/${key}`))]);
  return new Proxy(Object.fromEntries(children), { get: (target, key) => (unread.delete(`${path}/${String(key)}`), target[key]) });
}

for (const document of parseAllDocuments(readFileSync(process.argv[2], "utf8"))) {
  const object = document.toJS();
  const unread = new Set();
  try {
    const source = packages[object.apiVersion.split("/")[0]] ?? "kubernetes-models";
    const model = (await import(`${source}/${object.apiVersion}/${object.kind}`))[object.kind];
    model.prototype.validate.call(watched(object, "", unread));
    if (unread.size > 0) throw new Error(`unknown keys ${[...unread].join(", ")}`);
  } catch (error) {
    console.log(`${object.kind} ${object.metadata.name}: ${error.message}`);
  }
}
