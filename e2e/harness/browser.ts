import path from "node:path";
import { AxeBuilder } from "@axe-core/playwright";
import { expect, test, type Page } from "@playwright/test";
import { cards } from "./api.js";

export async function signIn(page: Page, login: { email: string; password: string }, origin = ""): Promise<void> {
  await page.goto(`${origin}/login`);
  await page.getByLabel("Email").fill(login.email);
  await page.getByLabel("Password", { exact: true }).fill(login.password);
  await page.getByRole("button", { name: "Sign in" }).click();
  await expect(page).not.toHaveURL(/\/login/);
}

/** Types a card into the sandbox's frame. The page's own button then submits it. */
export async function enterCard(page: Page, number = cards.good, expiry = "12/40"): Promise<void> {
  const frame = page.locator('iframe[src*="/sandbox/"]').filter({ visible: true }).contentFrame();
  await frame.getByLabel("Card number").fill(number);
  await frame.getByLabel("Expiry").fill(expiry);
  await frame.getByLabel("CVC").fill("123");
}

type Findings = Pick<Awaited<ReturnType<AxeBuilder["analyze"]>>, "violations">;

/** Fails unless axe finds nothing, in light and in dark, and the page fits 375 px. */
export async function expectAccessible(page: Page): Promise<void> {
  const describe = ({ violations }: Findings) =>
    violations.flatMap((rule) => rule.nodes.map((node) => `${rule.id} at ${node.target}: ${node.failureSummary}`));
  await page.waitForLoadState(); // its frames too
  await page.emulateMedia({ colorScheme: "light" });
  // No script runs in a sandboxed frame, axe's included.
  const light = await new AxeBuilder({ page }).exclude("iframe[sandbox]").options({ resultTypes: ["violations"] }).analyze();
  expect(describe(light), `axe on ${page.url()}`).toEqual([]);

  // Loading axe costs more than running it, so this uses the copy that each visible frame now has.
  await page.emulateMedia({ colorScheme: "dark" });
  for (const frame of page.frames()) {
    const holder = frame.parentFrame() && (await frame.frameElement());
    if (holder && ((await holder.isHidden()) || (await holder.getAttribute("sandbox")) !== null)) continue;
    const dark = await frame.evaluate<Findings>(
      `axe.run({ runOnly: ["color-contrast"], resultTypes: ["violations"], iframes: false }).then(({ violations }) => ({ violations }))`,
    );
    expect(describe(dark), `axe on ${frame.url()} in dark`).toEqual([]);
  }
  await page.emulateMedia({ colorScheme: "light" });

  const size = page.viewportSize()!;
  if (process.env.DUEBOOK_E2E_PICTURES) await photograph(page, process.env.DUEBOOK_E2E_PICTURES);
  await page.setViewportSize({ width: 375, height: size.height });
  const overflow = await page.evaluate(() => document.documentElement.scrollWidth - document.documentElement.clientWidth);
  expect(overflow, `sideways scroll on ${page.url()} at 375 px`).toBe(0);
  await page.setViewportSize(size);
}

const photographed = new Map<string, number>();

/** Saves the page at both widths, light and dark, for someone to look at. */
async function photograph(page: Page, folder: string): Promise<void> {
  const { testId, title } = test.info();
  photographed.set(testId, (photographed.get(testId) ?? 0) + 1);
  const name = `${title.toLowerCase().replace(/\W+/g, "-").slice(0, 50)}-${photographed.get(testId)}`;
  for (const colorScheme of ["dark", "light"] as const) {
    await page.emulateMedia({ colorScheme });
    for (const width of [1280, 375]) {
      await page.setViewportSize({ width, height: page.viewportSize()!.height });
      await page.screenshot({ path: path.join(folder, `${name}-${width}-${colorScheme}.png`), fullPage: true });
    }
  }
}
