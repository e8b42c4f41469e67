import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import os from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";
import { exe, run } from "../../.ci/shell.js";

export interface StripePayment {
  id: string;
  amount: number;
  status: string;
}

/** One empty test account on the fake Stripe of internal/gateway/stripe/stripetest. */
export class FakeStripe {
  readonly key = "sk_test_fake";
  readonly webhookSecret = "whsec_fake";

  private constructor(
    readonly url: string,
    readonly stop: () => Promise<void>,
  ) {}

  static async start(): Promise<FakeStripe> {
    const folder = mkdtempSync(path.join(os.tmpdir(), "duebook-stripe-"));
    const binary = path.join(folder, `fakestripe${exe}`);
    await run("go", ["build", "-o", binary, "./internal/gateway/stripe/stripetest/fakestripe"]);
    const child = spawn(binary, { stdio: ["ignore", "pipe", "inherit"] });
    const closed = once(child, "close");
    const [url] = await once(createInterface(child.stdout), "line");
    return new FakeStripe(url, async () => {
      child.kill();
      await closed;
      rmSync(folder, { recursive: true, force: true });
    });
  }

  private async ask(method: string, route: string, query: Record<string, string> = {}): Promise<Response> {
    const response = await fetch(`${this.url}/_fake/${route}?${new URLSearchParams(query)}`, { method });
    if (!response.ok) throw new Error(`the fake Stripe refused ${route}: ${await response.text()}`);
    return response;
  }

  async payments(): Promise<StripePayment[]> {
    return (await this.ask("GET", "payments")).json();
  }

  /** Lets enough time pass at Stripe for pending debits to clear. */
  async clearDebits(): Promise<void> {
    await this.ask("POST", "advance", { by: "121h" });
  }

  async returnDebit(payment: string): Promise<void> {
    await this.ask("POST", "dispute", { payment, reason: "insufficient_funds", status: "lost" });
  }

  async setKey(key: string, valid: boolean): Promise<void> {
    await this.ask("POST", "key", { key, valid: String(valid) });
  }

  /** Sends the waiting webhooks to an endpoint as badly as Stripe may: newest first, and each twice. */
  async deliver(endpoint: string): Promise<void> {
    const events: { body: string; signature: string }[] = await (await this.ask("GET", "events")).json();
    for (const { body, signature } of [...events, ...events].reverse()) {
      const response = await fetch(endpoint, { method: "POST", body, headers: { "Content-Type": "application/json", "Stripe-Signature": signature } });
      if (!response.ok) throw new Error(`a webhook was answered ${response.status}: ${await response.text()}`);
    }
  }
}
