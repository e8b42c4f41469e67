// Ways to work the dashboard's order pages.
import type { Locator, Page } from "@playwright/test";

export const button = (page: Page, name: string): Locator => page.getByRole("button", { name, exact: true }).filter({ visible: true });

/** One of the figures at the top of a page, with its note. */
export const stat = (page: Page, label: string): Locator => page.locator(".stat", { has: page.getByText(label, { exact: true }) });

/** Opens one of the dialogs behind a page's More menu. */
export async function choose(page: Page, action: string): Promise<Locator> {
  await page.locator(".page-header summary", { hasText: "More" }).click();
  await page.locator(".menu-list").getByRole("button", { name: action }).click();
  return page.getByRole("dialog");
}
