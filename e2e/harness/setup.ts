import { randomBytes } from "node:crypto";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import os from "node:os";
import path from "node:path";
import { exe, root, run } from "../../.ci/shell.js";
import { startSMTP, startTwilio } from "./mailbox.js";
import { Server, type Settings, type Shared } from "./server.js";

/** Builds Duebook and starts it with its mail server. What it returns stops them. */
export default async function setup(): Promise<() => Promise<void>> {
  const env = process.env;
  const binary = env.DUEBOOK_E2E_BINARY ?? path.join(root, ".cache", `duebook${exe}`);
  if (!env.DUEBOOK_E2E_BINARY) await run("go", ["build", "-o", binary, "./cmd/duebook"]);

  const spool = mkdtempSync(path.join(os.tmpdir(), "duebook-spool-"));
  const smtp = await startSMTP(spool, Number(env.DUEBOOK_E2E_SMTP_PORT ?? 0));
  const twilio = await startTwilio(spool, Number(env.DUEBOOK_E2E_TWILIO_PORT ?? 0));
  const settings: Settings = {
    DUEBOOK_SECRET: randomBytes(32).toString("hex"),
    DUEBOOK_SMTP_URL: smtp.url,
    DUEBOOK_MAIL_FROM: "billing@duebook.test",
    DUEBOOK_DELIVER_TEST_MESSAGES: "true",
    DUEBOOK_ALLOW_PRIVATE_WEBHOOKS: "true",
    DUEBOOK_TWILIO_URL: twilio.url,
    // It knows no Stripe key, and keeps every test off the real service.
    DUEBOOK_STRIPE_URL: twilio.url,
  };
  const own = Object.fromEntries(Object.entries(env).filter(([name]) => name.startsWith("DUEBOOK_")));
  const server = env.DUEBOOK_E2E_URL
    ? new Server(binary, env.DUEBOOK_E2E_URL, own)
    : await Server.start(binary, { ...settings, DUEBOOK_DATABASE_URL: env.DUEBOOK_E2E_DATABASE_URL });

  env.DUEBOOK_E2E_SHARED = JSON.stringify({ binary, url: server.url, settings: server.settings, spool, defaults: settings } satisfies Shared);
  return async () => {
    await server.stop();
    await Promise.all([smtp.stop(), twilio.stop()]);
    rmSync(spool, { recursive: true, force: true });
    mkdirSync(path.join(root, "test-results"), { recursive: true });
    writeFileSync(path.join(root, "test-results", "server.log"), server.output);
  };
}
