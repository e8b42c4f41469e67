// `npm run release [-- OS/ARCH...]` builds archives and their checksums into dist/.
import { createHash } from "node:crypto";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { capture, root, run } from "./shell.js";

const everyTarget = ["linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64"];
const licenceFile = /^(.*[-_.])?(licen[cs]e|copying|notice)([-_.].*)?$/i;

/** @param {string} text */
const lines = (text) => [...new Set(text.split("\n").filter(Boolean))].sort();

/**
 * The licences of Go itself, of each module that is linked in, and of the embedded assets.
 * @param {NodeJS.ProcessEnv} env
 */
async function licences(env) {
  const format = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}{{end}}{{end}}";
  const modules = lines(await capture("go", ["list", "-deps", "-f", format, "./cmd/duebook"], { env }));
  const sections = [];
  for (const line of [`Go\t${(await capture("go", ["env", "GOROOT"])).trim()}`, ...modules]) {
    const [name = "", dir = ""] = line.split("\t");
    const files = readdirSync(dir, { withFileTypes: true }).filter((f) => f.isFile() && licenceFile.test(f.name) && !f.name.endsWith(".go"));
    if (files.length === 0) throw new Error(`${name} has no licence file`);
    sections.push(...files.map((file) => [name, path.join(dir, file.name)]));
  }
  for (const file of lines(await capture("git", ["ls-files", "static", "internal"]))) {
    if (licenceFile.test(path.basename(file))) sections.push([file, path.join(root, file)]);
  }
  return sections.map(([name, file = ""]) => `${"=".repeat(78)}\n${name}\n\n${readFileSync(file, "utf8")}\n`).join("");
}

const dist = path.join(root, "dist");
const version = (await capture("git", ["describe", "--tags", "--always", "--dirty"])).trim();
const targets = process.argv.length > 2 ? process.argv.slice(2) : everyTarget;
rmSync(dist, { recursive: true, force: true });

let sums = "";
for (const target of targets) {
  const [GOOS = "", GOARCH = ""] = target.split("/");
  const env = { GOOS, GOARCH, CGO_ENABLED: "0" };
  const name = `duebook_${version}_${GOOS}_${GOARCH}`;
  const folder = path.join(dist, name);
  mkdirSync(folder, { recursive: true });
  await run("go", ["build", "-trimpath", `-ldflags=-s -X main.release=${version}`, "-o", folder, "./cmd/duebook"], { env });
  for (const item of ["README.md", "docs"]) {
    cpSync(path.join(root, item), path.join(folder, item), { recursive: true, filter: (file) => path.basename(file) !== ".env" });
  }
  writeFileSync(path.join(folder, "THIRD-PARTY-LICENCES.txt"), await licences(env));

  // Windows has opened .tar.gz by itself since Windows 10.
  const archive = `${name}.tar.gz`;
  await run("tar", ["-czf", archive, name], { cwd: dist });
  rmSync(folder, { recursive: true });
  sums += `${createHash("sha256").update(readFileSync(path.join(dist, archive))).digest("hex")}  ${archive}\n`;
  console.log(`dist/${archive}`);
}
writeFileSync(path.join(dist, "SHA256SUMS"), sums);
