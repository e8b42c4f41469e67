import type { Page } from "@playwright/test";
import { button, choose, stat } from "./harness/desk.js";
import { enterCard, expect, expectAccessible, test } from "./harness/index.js";

const badge = (page: Page) => page.locator(".page-header .badge");
const invoiceAmounts = (page: Page) => page.getByRole("table", { name: "Invoices" }).locator("td.num");

/** Fills the phase editor with a customer and one monthly item. */
async function draft(page: Page, email: string, price: string) {
  await page.getByLabel("Name", { exact: true }).fill("Cleo Park");
  await page.getByRole("textbox", { name: "Email (optional)" }).fill(email);
  await page.getByLabel("Item", { exact: true }).fill("Membership");
  await page.getByLabel("Price", { exact: true }).fill(price);
}

async function checkOut(phone: Page, link: string, submit: string) {
  await phone.goto(link);
  await enterCard(phone);
  await phone.getByLabel(/I authorise/).check();
  await button(phone, submit).click();
  await expect(phone.getByText("Thank you")).toBeVisible();
}

test("14 days free, a $50 fee, $10 for three months and then $25 is built, bought and billed", async ({ dashboard: page, phone, clock, mailbox }) => {
  const email = mailbox.address("cleo");
  await page.goto("/orders/new");
  await page.getByRole("radio", { name: "Subscription" }).check();
  await page.getByRole("link", { name: "phase editor" }).click();
  await draft(page, email, "10");
  await page.getByLabel("Free trial, in days").fill("14");
  await button(page, "Add a one-time fee").click();
  await expect(page.getByLabel("Item", { exact: true }).nth(1)).toBeFocused();
  await page.keyboard.type("Set-up fee");
  await page.getByLabel("Price", { exact: true }).nth(1).fill("$50");
  await page.getByLabel("Number of months").fill("3");
  await button(page, "Add a phase").click();
  await page.getByRole("group", { name: "Phase 2" }).getByLabel("Price", { exact: true }).fill("25");
  await expect(page.locator("#preview")).toContainText("14 days free, then $50.00 once and $10.00 every month for 3 months, then $25.00 every month.");
  await expect(page.locator("#preview td.num")).toHaveText([/^\$60\.00/, /^\$10\.00\s*2 times/, /^\$25\.00\s*each/]);
  await expectAccessible(page);
  await button(page, "Save and send").click();
  await expect(page.getByText("It starts when the customer saves a card")).toBeVisible();

  await clock.to("2026-04-12");
  await checkOut(phone, (await mailbox.wait(email, /./)).link, "Start free trial");
  await page.reload();
  await expect(badge(page)).toHaveText("In trial");
  await expect(page.getByText(/I authorise/)).toContainText("$60.00 on 26 Apr 2026, then $10.00 every month from 26 May 2026, then $25.00 every month from 26 Jul 2026");
  await expectAccessible(page);

  for (const paid of ["$60.00", "$70.00", "$80.00", "$105.00"]) {
    await button(page, "+1 month").click();
    await expect(stat(page, "Paid")).toContainText(paid);
  }
  await expect(invoiceAmounts(page)).toHaveText(["$25.00", "$10.00", "$10.00", "$60.00"]);
  await expect(page.getByRole("listitem").filter({ has: page.getByText("Now", { exact: true }) })).toContainText("$25.00 every month");
  await mailbox.wait(email, /25\.00/);
});

test("a quote is accepted, its draft invoice validated, and the transfer recorded", async ({ dashboard: page, phone, mailbox }) => {
  const email = mailbox.address("accounts");
  await page.goto("/orders/new/subscription");
  await draft(page, email, "32");
  await page.getByLabel("Qty").fill("14");
  await page.getByRole("radio", { name: "As a quote" }).check();
  await page.getByRole("radio", { name: "Bank transfer" }).check();
  await page.getByLabel("Hold each invoice as a draft").check();
  await page.getByText("Contract and renewal").click();
  await page.getByLabel("Contract length").selectOption("1 year");
  await button(page, "Save and send").click();
  await expect(badge(page)).toHaveText("Quote");

  await phone.goto((await mailbox.wait(email, /./)).link);
  await phone.getByLabel("Your full name").fill("Cleo Park");
  await expectAccessible(phone);
  await button(phone, "Accept quote").click();
  await expect(phone.getByText("The quote is accepted")).toBeVisible();

  await page.reload();
  await expect(page.getByText("By Cleo Park on 10 Apr 2026")).toBeVisible();
  await page.getByRole("link", { name: "Review $448.00" }).click();
  await expect(badge(page)).toHaveText("Draft");
  await expectAccessible(page);
  await button(page, "Validate").click();
  await expect(page.getByRole("dialog")).toContainText("The customer is asked to pay $448.00.");
  await button(page, "Validate invoice").dblclick();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("INV-000001");

  await page.getByRole("link", { name: "Take a payment" }).click();
  await page.getByRole("radio", { name: "Bank transfer" }).check();
  await button(page, "Take $448.00").click();
  await expect(stat(page, "Paid")).toContainText("$448.00");
});

test("a subscription is paused for a holiday, then cancelled with a prorated refund", async ({ dashboard: page, phone, clock, mailbox }) => {
  const email = mailbox.address("cleo");
  await page.goto("/orders/new/subscription");
  await draft(page, email, "30");
  await button(page, "Save and send").click();
  await checkOut(phone, (await mailbox.wait(email, /./)).link, "Pay $30.00 and subscribe");

  await page.reload();
  await (await choose(page, "Pause")).getByLabel("Resume on").fill("2026-06-01");
  await button(page, "Pause").click();
  await expect(badge(page)).toHaveText("Paused");
  await expectAccessible(page);
  await clock.to("2026-06-20");
  await page.reload();
  await expect(invoiceAmounts(page)).toHaveText(["$30.00", "$30.00"]);

  const dialog = await choose(page, "Cancel subscription");
  const unused = dialog.locator("label", { hasText: "Refund the unused days" });
  await expect(unused).toContainText("$20.00 refund");
  await dialog.getByLabel("Cancel on").fill("2026-06-30");
  await expect(unused).toContainText("$10.00 refund");
  await dialog.getByLabel("Cancel on").fill("");
  await expect(unused).toContainText("$20.00 refund");
  await unused.click();
  await expectAccessible(page);
  await dialog.getByRole("button", { name: "Cancel subscription" }).click();
  await expect(badge(page)).toHaveText("Cancelled");
  await expect(stat(page, "Paid")).toContainText("after $20.00 refunded");
  await mailbox.wait(email, /20\.00/);
});

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false });

  test("phases are added, previewed and saved", async ({ dashboard: page, mailbox }) => {
    await page.goto("/orders/new/subscription");
    await draft(page, mailbox.address(), "10");
    await page.getByLabel("Number of months").fill("2");
    await button(page, "Add a phase").click();
    await page.getByRole("group", { name: "Phase 2" }).getByLabel("Price", { exact: true }).fill("25");
    await button(page, "Update preview").click();
    await expect(page.locator("#preview")).toContainText("$10.00 every month for 2 months, then $25.00 every month.");
    await button(page, "Save").click();
    await expect(badge(page)).toHaveText("Not started");
  });
});
