// Writes a parser in Python for each .ksy file under a folder. Kaitai's compiler comes from npm only as a library.
const compiler = require("kaitai-struct-compiler");
const fs = require("fs");
const path = require("path");
const yaml = require("js-yaml");

const [formats, output] = process.argv.slice(2);
const names = fs.readdirSync(formats, { recursive: true }).filter((name) => name.endsWith(".ksy"));
const files = new Map(names.map((name) => [path.basename(name, ".ksy"), path.join(formats, name)]));

// The compiler copies a backslash into a docstring unescaped.
function withoutDocs(node) {
  if (node && typeof node === "object") {
    delete node.doc;
    Object.values(node).forEach(withoutDocs);
  }
  return node;
}

const load = (name) => withoutDocs(yaml.load(fs.readFileSync(files.get(path.basename(name)), "utf8")));

async function main() {
  fs.mkdirSync(output, { recursive: true });
  for (const name of files.keys()) {
    try {
      const parsers = await compiler.compile("python", load(name), { importYaml: async (it) => load(it) }, false);
      Object.entries(parsers).forEach(([file, text]) => fs.writeFileSync(path.join(output, file), text));
    } catch {
      console.error(`${name}: Kaitai's compiler refuses it`);
    }
  }
}

main();
