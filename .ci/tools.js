// Installs what the tests need, once.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import os from "node:os";
import path from "node:path";
import { exe, isRoot, onPath, root, run, runPackage } from "./shell.js";

/** Runs `npm ci` unless node_modules already matches the lock file. */
export async function nodeModules() {
  const stamp = path.join(root, "node_modules", ".duebook-lock");
  const lock = createHash("sha256").update(readFileSync(path.join(root, "package-lock.json"))).digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === lock) return;
  await run("npm", ["ci", "--include=dev", "--ignore-scripts"], { shell: process.platform === "win32" });
  writeFileSync(stamp, lock);
}

export const linter = () => goTool("github.com/golangci/golangci-lint/v2/cmd/golangci-lint", "v2.15.0");
export const stripeMock = () => goTool("github.com/stripe/stripe-mock", "v0.203.0");

/**
 * Builds a Go program into the user's cache, so that every clone shares it and
 * its dependencies stay out of go.mod.
 * @param {string} pkg
 * @param {string} version
 */
async function goTool(pkg, version) {
  const name = path.posix.basename(pkg);
  const folder = path.join(userCache(), "duebook", `${name}-${version}`);
  const program = path.join(folder, name + exe);
  if (!existsSync(program)) {
    console.log(`Building ${name} ${version} into ${folder}. This happens once.`);
    await run("go", ["install", `${pkg}@${version}`], { env: { GOBIN: folder } });
  }
  return program;
}

/** The folder that Go's os.UserCacheDir names. */
function userCache() {
  if (process.platform === "darwin") return path.join(os.homedir(), "Library", "Caches");
  if (process.platform === "win32" && process.env.LOCALAPPDATA) return process.env.LOCALAPPDATA;
  return process.env.XDG_CACHE_HOME || path.join(os.homedir(), ".cache");
}

/** The browser that the user chose or already has. Without one, Playwright uses its own. */
export function systemChromium() {
  return process.env.DUEBOOK_E2E_CHROMIUM || onPath("chromium", "chromium-browser", "google-chrome");
}

/** Makes sure that there is a Chromium: the one on PATH, Playwright's own, or the system package. */
export async function chromium() {
  if (systemChromium()) return;
  const { chromium: own } = await import("playwright-core");
  const starts = () => own.launch().then((browser) => browser.close().then(() => true), () => false);
  if (await starts()) return;
  try {
    await runPackage("playwright-core/cli.js", ["install", "--only-shell", "chromium"]);
    if (await starts()) return;
    console.log("Playwright's Chromium does not start here.");
  } catch {
    console.log("Playwright's Chromium could not be downloaded.");
  }
  const packages = { "apt-get": ["chromium", "fonts-liberation"], dnf: ["chromium"], apk: ["chromium"], pacman: ["chromium"] };
  await installSystemPackage(packages, "install Chromium, and put it on PATH or in DUEBOOK_E2E_CHROMIUM");
}

/** The folder of PostgreSQL's server programs, which come from the system's package if there are none. */
export async function postgresFolder() {
  const advice = "install PostgreSQL 15 or later, and put the folder of its initdb on PATH";
  if (!findInitdb()) {
    const packages = { "apt-get": ["postgresql"], dnf: ["postgresql-server"], apk: ["postgresql"], pacman: ["postgresql"] };
    await installSystemPackage(packages, advice);
  }
  const initdb = findInitdb();
  if (!initdb) throw new Error(advice);
  return path.dirname(realpathSync(initdb));
}

function findInitdb() {
  // Debian keeps each version in a folder of its own, off PATH.
  const debian = "/usr/lib/postgresql";
  const newestFirst = existsSync(debian) ? readdirSync(debian).sort((a, b) => parseFloat(b) - parseFloat(a)) : [];
  return onPath("initdb") ?? newestFirst.map((version) => path.join(debian, version, "bin", "initdb")).find(existsSync);
}

const installers = {
  "apt-get": ["install", "-y", "--no-install-recommends"],
  dnf: ["install", "-y"],
  apk: ["add"],
  pacman: ["-S", "--noconfirm"],
};

/**
 * @param {Record<string, string[]>} packages their names, for each of the installers
 * @param {string} advice what to do on a system that has none of them
 */
async function installSystemPackage(packages, advice) {
  const [manager, install] = Object.entries(installers).find(([name]) => onPath(name)) ?? [];
  if (!manager || !install) throw new Error(advice);
  const names = packages[manager] ?? [];
  console.log(`Installing ${names.join(", ")} with ${manager}.`);
  const env = { DEBIAN_FRONTEND: "noninteractive" };
  /** @param {string[]} args */
  const asRoot = (args) => (isRoot ? run(manager, args, { env }) : run("sudo", [manager, ...args], { env }));
  if (manager === "apt-get") await asRoot(["update"]);
  await asRoot([...install, ...names]);
}
