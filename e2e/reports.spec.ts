import { readFile } from "node:fs/promises";
import type { Page } from "@playwright/test";
import type { Mailbox } from "./harness/mailbox.js";
import { type Api, type Clock, expect, expectAccessible, test } from "./harness/index.js";

/** By 12 June, Maria has paid April and May and been declined for June, and Ben has paid three months of $30. */
async function twoMonthsOfBusiness(api: Api, clock: Clock, mailbox: Mailbox): Promise<string> {
  const token = await api.card();
  const plan = await api.startedPlan(mailbox.address(), { paySchedule: { billing: { token } } });
  await api.script(token, "approve", "decline", "decline");
  await api.startedPlan("", {
    description: "Membership",
    amount: undefined,
    customers: [{ firstName: "Ben", lastName: "Ito", email: mailbox.address("ben"), phone: "+12025550143" }],
    paySchedule: { recurringAmount: 30 },
  });
  await clock.to("2026-06-12");
  return plan.id;
}

const figure = (page: Page, label: string) => page.locator(".stat").filter({ hasText: label });

test("a new merchant's Overview says what to do first", async ({ dashboard }) => {
  await expect(dashboard.getByText("0 of 3 done")).toBeVisible();
  await expectAccessible(dashboard);
  await dashboard.getByRole("link", { name: "Create one" }).click();
  await expect(dashboard).toHaveURL(/\/orders\/new/);
});

test("the Overview leads to the rows behind a figure, and to the fix for a failed payment", async ({ api, clock, dashboard, mailbox }) => {
  await twoMonthsOfBusiness(api, clock, mailbox);
  await dashboard.goto("/");
  await expect(figure(dashboard, "Past due")).toContainText("$150.00");
  await expect(figure(dashboard, "MRR")).toContainText("$30.00");
  await dashboard.getByText("Show as a table").click();
  await expectAccessible(dashboard);

  const may = dashboard.locator(".chart-slot").nth(10);
  await may.hover();
  await expect(may.getByText("Collected $180.00")).toBeVisible();
  await may.locator("a").click();
  await expect(figure(dashboard, "Total")).toContainText("$180.00");
  await expectAccessible(dashboard);

  await dashboard.goto("/attention");
  await expectAccessible(dashboard);
  await dashboard.goto("/");
  await dashboard.getByRole("link", { name: "Retry now: Maria Gonzalez" }).click();
  await dashboard.getByRole("dialog").getByRole("button", { name: "Charge $150.00" }).click();
  await dashboard.getByRole("link", { name: "Overview" }).click();
  await expect(dashboard.getByText("Nothing needs your attention.")).toBeVisible();
  await expect(figure(dashboard, "Collected this month")).toContainText("$180.00");
});

for (const [report, row, amount] of [
  ["Collected", "Twelve months", "$390.00"],
  ["Ageing", "1–30 days", "$150.00"],
  ["Cash forecast", "Jul 2026", "$80.00"],
  ["MRR and churn", "May 2026", "$30.00"],
  ["Recovery", "Jun 2026", "$150.00"],
] as const) {
  test(`the ${report} report opens its rows`, async ({ api, clock, dashboard, mailbox }) => {
    await twoMonthsOfBusiness(api, clock, mailbox);
    await dashboard.goto("/reports");
    await dashboard.getByRole("link", { name: report, exact: true }).click();
    await expect(dashboard.getByRole("heading", { name: report })).toBeVisible();
    await expectAccessible(dashboard);
    await dashboard.getByRole("row", { name: row }).getByRole("link", { name: amount }).first().click();
    await expect(figure(dashboard, "Total")).toContainText(amount);
  });
}

test("a filtered list downloads as CSV and as a workbook", async ({ api, clock, dashboard, mailbox }) => {
  await twoMonthsOfBusiness(api, clock, mailbox);
  const download = async (choice: string) => {
    await dashboard.goto("/payments?status=declined");
    await dashboard.locator("summary", { hasText: "Export" }).click();
    const [file] = await Promise.all([dashboard.waitForEvent("download"), dashboard.getByRole("link", { name: choice }).click()]);
    return { name: file.suggestedFilename(), content: await readFile(await file.path(), "utf8") };
  };
  const csv = await download("CSV file");
  expect(csv.name).toBe("payments-2026-06-12.csv");
  expect(csv.content.trim().split("\r\n").slice(1)).toEqual([
    expect.stringMatching(/^2026-06-11,Declined,.*Maria Gonzalez.*USD,150\.00,0\.00/),
    expect.stringMatching(/^2026-06-10,Declined,/),
  ]);
  expect(await download("Excel workbook")).toEqual({ name: "payments-2026-06-12.xlsx", content: expect.stringMatching(/^PK/) });
});

test("one box finds a customer by phone, and opens an invoice by its number", async ({ api, clock, dashboard, mailbox }) => {
  await twoMonthsOfBusiness(api, clock, mailbox);
  const search = async (text: string) => {
    const box = dashboard.getByRole("search", { name: "Everything" }).getByRole("searchbox");
    await box.fill(text);
    await box.press("Enter");
  };
  await search("(202) 555-0143");
  await expect(dashboard.getByRole("table", { name: "Customers" })).toContainText("Ben Ito");
  await expect(dashboard.getByRole("main")).not.toContainText("Maria");
  await expectAccessible(dashboard);
  await search("INV-000001");
  await expect(dashboard).toHaveURL(/\/invoices\/inv_/);
});
