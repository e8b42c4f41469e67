// Installs what the tests need, once.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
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
  await installSystemChromium();
}

async function installSystemChromium() {
  const managers = {
    "apt-get": [["update"], ["install", "-y", "--no-install-recommends", "chromium", "fonts-liberation"]],
    dnf: [["install", "-y", "chromium"]],
    apk: [["add", "chromium"]],
    pacman: [["-S", "--noconfirm", "chromium"]],
  };
  const [manager, commands] = Object.entries(managers).find(([name]) => onPath(name)) ?? [];
  if (!manager || !commands) throw new Error("install Chromium, and put it on PATH or in DUEBOOK_E2E_CHROMIUM");
  console.log(`Installing Chromium with ${manager}.`);
  for (const args of commands) {
    const env = { DEBIAN_FRONTEND: "noninteractive" };
    await (isRoot ? run(manager, args, { env }) : run("sudo", [manager, ...args], { env }));
  }
}
