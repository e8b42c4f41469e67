import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import os from "node:os";
import path from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { promisify } from "node:util";
import { freePort } from "../../.ci/shell.js";

export type Settings = Record<string, string | undefined>;

/** What global set-up hands to the workers. */
export interface Shared {
  binary: string;
  url: string;
  settings: Settings;
  /** The settings that a test's own server starts from. */
  defaults: Settings;
  /** The folder into which the SMTP server and the stand-in for Twilio put what they receive. */
  spool: string;
}

export function shared(): Shared {
  return JSON.parse(process.env.DUEBOOK_E2E_SHARED ?? "");
}

/** One installation of Duebook. */
export class Server {
  /** What it has printed, if this process started it. */
  output = "";
  private end = async () => {};

  constructor(
    readonly binary: string,
    readonly url: string,
    readonly settings: Settings,
  ) {}

  /** Runs `duebook serve`, or another command that serves, on a free port with an empty data folder. */
  static async start(binary: string, given: Settings, command = "serve"): Promise<Server> {
    const data = mkdtempSync(path.join(os.tmpdir(), "duebook-e2e-"));
    const address = `127.0.0.1:${await freePort()}`;
    const settings = { ...given, DUEBOOK_ADDR: address, DUEBOOK_PUBLIC_URL: `http://${address}`, DUEBOOK_DATA_DIR: data };
    const server = new Server(binary, `http://${address}`, settings);

    const child = spawn(binary, [command], { env: server.environment(), stdio: ["ignore", "pipe", "pipe"] });
    const closed = once(child, "close");
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (server.output += chunk));
    server.end = async () => {
      child.kill("SIGTERM");
      await closed;
      rmSync(data, { recursive: true, force: true });
    };

    const ready = () => fetch(`${server.url}/readyz`).then((response) => response.ok, () => false);
    for (const deadline = Date.now() + 90_000; !(await ready()); await pause(50)) {
      if (child.exitCode !== null || Date.now() > deadline) {
        await server.stop();
        throw new Error(`duebook ${command} did not start:\n${server.output}`);
      }
    }
    return server;
  }

  stop(): Promise<void> {
    return this.end();
  }

  /** Runs a command on this installation, and returns what it prints. */
  async run(...args: string[]): Promise<string> {
    return (await promisify(execFile)(this.binary, args, { env: this.environment() })).stdout;
  }

  /** Leaves out the developer's own DUEBOOK_ settings, which may name real services. */
  private environment(): NodeJS.ProcessEnv {
    const others = Object.entries(process.env).filter(([name]) => !name.startsWith("DUEBOOK_"));
    return { ...Object.fromEntries(others), ...this.settings };
  }
}
