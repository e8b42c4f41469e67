// A throwaway PostgreSQL server.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { appendFileSync, chownSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import os from "node:os";
import path from "node:path";
import { capture, exe, freePort, isRoot } from "./shell.js";
import { postgresFolder } from "./tools.js";

const nobody = 65534;

/**
 * For each server's URL, a command that stops it as a crash would and starts it again.
 * @type {Map<string, string[]>}
 */
export const restartCommands = new Map();

/**
 * Starts a server on a free loopback port. It is stopped and deleted when this process exits.
 * @param {{durable?: boolean}} [options] tests do without fsync; benchmarks must not
 * @returns {Promise<string>} its URL
 */
export async function startPostgres({ durable = false } = {}) {
  const bin = await postgresFolder();
  const [initdb, pgCtl] = [path.join(bin, `initdb${exe}`), path.join(bin, `pg_ctl${exe}`)];
  const home = mkdtempSync(path.join(os.tmpdir(), "duebook-postgres-"));
  const data = path.join(home, "data");
  // PostgreSQL refuses to run as root.
  if (isRoot) chownSync(home, nobody, nobody);
  const options = { cwd: home, ...(isRoot && { uid: nobody, gid: nobody }) };
  let started = false;
  process.on("exit", () => {
    if (started) execFileSync(pgCtl, ["stop", "-s", "-D", data, "-m", "immediate"], options);
    rmSync(home, { recursive: true, force: true });
  });

  const [port, password] = [await freePort(), randomBytes(16).toString("hex")];
  writeFileSync(path.join(home, "password"), password);
  const login = ["-U", "postgres", "-A", "password", "--pwfile=password"];
  await capture(initdb, ["-D", data, ...login, "-E", "UTF8", "--locale=C", "--no-sync"], options);
  const settings = [`port=${port}`, "listen_addresses='127.0.0.1'", "unix_socket_directories=''", "max_connections=500", `fsync=${durable}`];
  appendFileSync(path.join(data, "postgresql.conf"), settings.join("\n") + "\n");
  await capture(pgCtl, ["start", "-s", "-w", "-D", data, "-l", "postgres.log"], options);
  started = true;
  console.log((await capture(pgCtl, ["--version"], options)).replace("pg_ctl (PostgreSQL)", "PostgreSQL").trim());
  const url = `postgres://postgres:${password}@127.0.0.1:${port}/postgres?sslmode=disable`;
  const restart = [pgCtl, ["restart", "-s", "-w", "-D", data, "-m", "immediate", "-l", "postgres.log"], { ...options, stdio: "ignore" }];
  restartCommands.set(url, [process.execPath, "-e", `require("node:child_process").execFileSync(...${JSON.stringify(restart)})`]);
  return url;
}
