// `npm run screenshots` retakes the pictures in docs/images from a fresh demo.
import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import os from "node:os";
import path from "node:path";
import { exe, root, run } from "./shell.js";
import { chromium, nodeModules, systemChromium } from "./tools.js";

/**
 * Starts the demo, which lives until this process exits.
 * @returns {Promise<string>} what it printed once it was ready
 */
async function startDemo() {
  const home = mkdtempSync(path.join(os.tmpdir(), "duebook-screenshots-"));
  await run("go", ["build", "-o", home, "./cmd/duebook"]);
  const flags = ["--addr", "127.0.0.1:0", "--data-dir", path.join(home, "data"), "--log-level", "warn"];
  const demo = spawn(path.join(home, `duebook${exe}`), ["demo", ...flags], { stdio: ["ignore", "pipe", "inherit"] });
  process.on("exit", () => {
    demo.kill("SIGKILL");
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  });
  return new Promise((resolve, reject) => {
    demo.stdout.once("data", (printed) => resolve(String(printed)));
    demo.once("exit", () => reject(new Error("the demo did not start")));
  });
}

await nodeModules();
await chromium();
const printed = await startDemo();
/** @param {string} label */
const after = (label) => new RegExp(`${label} +(.+)`).exec(printed)?.[1] ?? "";
const url = after("running at");

const playwright = await import("playwright-core");
const browser = await playwright.chromium.launch({ executablePath: systemChromium() });
/** @param {string} name */
const file = (name) => ({ path: path.join(root, "docs", "images", `${name}.png`) });

const desk = await browser.newPage({ viewport: { width: 1280, height: 720 } });
await desk.goto(`${url}/login`);
await desk.getByLabel("Email").fill(after("Email"));
await desk.getByLabel("Password", { exact: true }).fill(after("Password"));
await desk.getByRole("button", { name: "Sign in" }).click();
await desk.waitForURL(`${url}/`);
await desk.screenshot(file("overview"));

const plans = `${url}/n1/merchant/${after("Merchant id")}/orders?filter[type]=PAYMENT_PLAN&filter[status]=PARTIALLY_PAID`;
const listed = await desk.request.get(plans, { headers: { Authorization: `Bearer ${after("API key")}` } });
const [plan] = (await listed.json()).data;
await desk.goto(`${url}/orders/${plan.id}`);
await desk.screenshot(file("order"));

const phone = await browser.newPage({ viewport: { width: 375, height: 720 } });
await phone.goto(plan.invoiceUrl);
await phone.screenshot(file("invoice-page"));

await browser.close();
process.exit(0);
