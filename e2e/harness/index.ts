// The fixtures and the common helpers. docs/testing.md describes them.
import { createHmac } from "node:crypto";
import { test as base, expect, type BrowserContext, type Page } from "@playwright/test";
import { Api, Clock } from "./api.js";
import { signIn } from "./browser.js";
import { Mailbox } from "./mailbox.js";
import { Receiver } from "./receiver.js";
import { Server, shared, type Settings } from "./server.js";

export { expect };
export { Api, cards, Clock, type Json } from "./api.js";
export { enterCard, expectAccessible, signIn } from "./browser.js";
export { twilioAccount } from "./mailbox.js";

export interface Merchant {
  id: string;
  name: string;
  email: string;
  password: string;
  apiKey: string;
}

/** Change these for a file or a group with `test.use`. */
interface Options {
  /** Where the merchant's clock starts. */
  startsAt: string;
  merchantZone: string;
}

interface Fixtures {
  /** The installation that all tests share. */
  server: Server;
  /** Starts an empty installation for this test alone. A setting that is undefined is left out. */
  startServer: (settings?: Settings, command?: string) => Promise<Server>;
  /** A test merchant for this test alone. */
  merchant: Merchant;
  api: Api;
  clock: Clock;
  /** `page`, signed in as the merchant's owner. */
  dashboard: Page;
  /** A phone's browser, signed in to nothing. */
  phone: Page;
  mailbox: Mailbox;
  receiver: Receiver;
}

export const test = base.extend<Options & Fixtures>({
  startsAt: ["2026-04-10T12:00:00Z", { option: true }],
  merchantZone: ["UTC", { option: true }],

  baseURL: ({}, use) => use(shared().url),
  server: ({}, use) => use(new Server(shared().binary, shared().url, shared().settings)),
  mailbox: ({}, use) => use(new Mailbox(shared().spool)),
  api: ({ server, merchant }, use) => use(new Api(server.url, merchant.id, merchant.apiKey)),
  clock: ({ api }, use) => use(new Clock(api)),

  async startServer({ mailbox }, use) {
    const started: Server[] = [];
    await use(async (settings, command) => {
      const server = await Server.start(shared().binary, { ...shared().defaults, ...settings }, command);
      started.push(server);
      mailbox.ownServer = true;
      return server;
    });
    await Promise.all(started.map((server) => server.stop()));
  },

  async merchant({ server, mailbox, startsAt, merchantZone }, use) {
    await use(await createMerchant(server, mailbox.address("owner"), "--test", "--clock", startsAt, "--timezone", merchantZone));
  },

  async context({ context }, use) {
    const faults = watch(context);
    await use(context);
    expect(faults, "script errors and CSP violations").toEqual([]);
  },

  async dashboard({ page, merchant }, use) {
    await signIn(page, merchant);
    await use(page);
  },

  async phone({ browser }, use) {
    const context = await browser.newContext({ viewport: { width: 375, height: 740 }, hasTouch: true });
    const faults = watch(context);
    await use(await context.newPage());
    await context.close();
    expect(faults, "script errors and CSP violations").toEqual([]);
  },

  async receiver({}, use) {
    const receiver = await new Receiver().start();
    await use(receiver);
    receiver.stop();
  },
});

/** Runs `duebook merchant create`. Without "--test" among the flags, the merchant is live. */
export async function createMerchant(server: Server, email: string, ...flags: string[]): Promise<Merchant> {
  const [name, password] = ["Riverside Dental", "correct horse battery staple"];
  const printed = await server.run("merchant", "create", "--name", name, "--email", email, "--password", password, "--json", ...flags);
  const { merchantId, apiKey } = JSON.parse(printed);
  return { id: merchantId, name, email, password, apiKey };
}

/** The same invoice link as it would have been signed long ago. Links expire in real time, which no test can move. */
export function expiredLink(server: Server, link: string): string {
  const secret = server.settings.DUEBOOK_SECRET;
  if (!secret) throw new Error("set DUEBOOK_SECRET to the running server's");
  const [url, expires] = [new URL(link), "1700000000"];
  const key = createHmac("sha256", secret).update("duebook/links").digest();
  const signature = createHmac("sha256", key).update(`${expires}:${url.pathname.split("/")[2]}`).digest("hex");
  url.search = new URLSearchParams({ expires, signature }).toString();
  return url.href;
}

function watch(context: BrowserContext): string[] {
  const faults: string[] = [];
  context.on("weberror", (error) => faults.push(error.error().message));
  context.on("console", (message) => {
    if (message.type() === "error" && message.text().includes("Content Security Policy")) faults.push(message.text());
  });
  return faults;
}
