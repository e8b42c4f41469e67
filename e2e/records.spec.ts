import type { Page } from "@playwright/test";
import { button, choose, stat } from "./harness/desk.js";
import { expect, expectAccessible, test } from "./harness/index.js";

const open = (page: Page, section: string) => page.getByRole("navigation", { name: "Main" }).getByRole("link", { name: section }).click();
const heading = (page: Page) => page.getByRole("heading", { level: 1 });

test("a customer leads to their payment, its invoice and their documents", async ({ dashboard: page, api, mailbox }) => {
  // Long words and large amounts must fit a phone too.
  const customers = [{ firstName: "Maximiliana", lastName: "Wolfeschlegelsteinhausenbergerdorff-Featherstonehaugh", email: mailbox.address() }];
  await api.startedPlan("", { customers, amount: 9_999_999, paySchedule: { recurringAmount: 888_888.88 } });
  await open(page, "Customers");
  await expectAccessible(page);
  await page.getByRole("link", { name: /^Maximiliana/ }).click();
  await expect(stat(page, "Outstanding")).toContainText("$9,111,110.12");
  await expectAccessible(page);
  const statement = await page.request.get((await page.getByRole("link", { name: "Statement" }).getAttribute("href"))!);
  expect(statement.headers()["content-type"]).toBe("application/pdf");

  await open(page, "Payments");
  await page.getByLabel("Status").selectOption("Declined");
  await expect(page.getByText("No payments match")).toBeVisible();
  await page.getByRole("link", { name: "Clear filters" }).click();
  await expectAccessible(page);
  await page.getByRole("link", { name: /^Maximiliana/ }).click();
  await expect(heading(page)).toHaveText("$888,888.88");
  await expectAccessible(page);
  await page.getByRole("link", { name: "INV-000001" }).click();
  await expect(heading(page)).toHaveText("INV-000001");
  await expectAccessible(page);
  await open(page, "Invoices");
  await expect(page.locator("tbody tr")).toHaveCount(1);
  await expectAccessible(page);
});

test("a customer is added, corrected and archived", async ({ dashboard: page }) => {
  await open(page, "Customers");
  await button(page, "Add customer").click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Name").fill("Ben Ito");
  await dialog.getByLabel("Email").fill("ben@");
  await button(page, "Save customer").click();
  await expect(dialog.getByLabel("Email")).toBeFocused();
  await expectAccessible(page);
  await dialog.getByLabel("Email").fill("Ben@Example.com");
  await button(page, "Save customer").click();
  await expect(heading(page)).toHaveText("Ben Ito");
  await choose(page, "Archive");
  await button(page, "Archive customer").click();
  await expect(button(page, "Restore")).toBeVisible();
});

test("a price goes into a plan, and the plan into a subscription", async ({ dashboard: page }) => {
  await open(page, "Catalogue");
  await page.getByRole("link", { name: "Add price" }).click();
  await page.getByLabel("Name").fill("Adult care");
  await page.getByLabel("Price", { exact: true }).fill("39");
  await page.keyboard.press("Enter");
  await expect(page.locator("tbody tr")).toContainText("$39.00");
  await expectAccessible(page);

  await page.getByRole("link", { name: "Plans" }).click();
  await page.getByRole("link", { name: "Add plan" }).click();
  await page.getByLabel("Name").fill("Care membership");
  await page.getByLabel("Add from the catalogue").selectOption({ index: 1 });
  await expect(page.getByLabel("Item", { exact: true })).toHaveValue("Adult care");
  await expectAccessible(page);
  await button(page, "Save plan").click();
  await page.getByRole("link", { name: "New subscription" }).click();
  await page.getByLabel("Start from a plan").selectOption("Care membership");
  await expect(page.locator("#preview")).toContainText("$39.00 every month.");
});
