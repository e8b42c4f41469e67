// Running other programs from the repository's root.
import { spawn } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { createServer } from "node:net";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const root = path.resolve(path.dirname(fileURLToPath(import.meta.url)), "..");
export const exe = process.platform === "win32" ? ".exe" : "";
export const isRoot = process.getuid?.() === 0;

/**
 * Runs a command and fails if it does. It returns the output if `stdio` pipes it.
 * @param {string} command
 * @param {string[]} args
 * @param {import("node:child_process").SpawnOptions} [options] `env` adds to this process's own
 * @returns {Promise<string>}
 */
export function run(command, args, options = {}) {
  return new Promise((resolve, reject) => {
    const env = { ...process.env, ...options.env };
    const child = spawn(command, args, { cwd: root, stdio: "inherit", ...options, env });
    let output = "";
    child.stdout?.on("data", (chunk) => (output += chunk));
    child.on("error", (cause) => reject(new Error(`cannot run ${command}: ${cause.message}`)));
    child.on("close", (code, signal) =>
      code === 0 ? resolve(output) : reject(new Error(`${output}${path.basename(command)} ended with ${code ?? signal}`)),
    );
  });
}

/**
 * Runs a command and returns what it prints.
 * @param {string} command
 * @param {string[]} args
 * @param {import("node:child_process").SpawnOptions} [options]
 */
export function capture(command, args, options = {}) {
  return run(command, args, { ...options, stdio: ["ignore", "pipe", "inherit"] });
}

/**
 * Runs a script of an installed npm package.
 * @param {string} script its path under node_modules
 * @param {string[]} args
 * @param {import("node:child_process").SpawnOptions} [options]
 */
export function runPackage(script, args, options) {
  return run(process.execPath, [path.join(root, "node_modules", script), ...args], options);
}

/**
 * Finds the first of the programs that is on PATH.
 * @param {string[]} names
 */
export function onPath(...names) {
  const folders = (process.env.PATH ?? "").split(path.delimiter).filter(Boolean);
  return names.flatMap((name) => folders.map((folder) => path.join(folder, name + exe))).find(isProgram);
}

/** @param {string} file */
function isProgram(file) {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** @returns {Promise<number>} a loopback port on which nothing listens */
export function freePort() {
  return new Promise((resolve, reject) => {
    const server = createServer().on("error", reject);
    server.listen(0, "127.0.0.1", () => {
      const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
      server.close(() => resolve(port));
    });
  });
}
