import { expect, expectAccessible, test } from "./harness/index.js";

const file = (...rows: string[]) => ({
  name: "plans.csv",
  mimeType: "text/csv",
  buffer: Buffer.from(["Order #;Patient;E-Mail;Treatment;Agreed price;Paid;Installment;Frequency;Next due;Token", ...rows].join("\r\n"), "latin1"),
});

test("a file with a mistake is mended, imported, and its payers invited", async ({ api, dashboard, mailbox, phone }) => {
  const [zoe, tom] = [mailbox.address(), mailbox.address()];
  const late = `00732;Tom D'Arcy;${tom};Retainer;900;;95,00;Monthly;03.04.2026;${await api.card()}`;
  await dashboard.goto("/");
  await dashboard.getByRole("link", { name: "Import", exact: true }).click();
  await expectAccessible(dashboard);
  await dashboard.getByLabel("Spreadsheet").setInputFiles(file(`00731;Zoë Brückner;${zoe};Bridge;2.480,75;480,75;;Monthly;31.02.2026`, late));
  await dashboard.getByRole("button", { name: "Upload" }).click();

  await expect(dashboard.getByText("“Agreed price” may be meant for it")).toBeVisible();
  await expectAccessible(dashboard);
  await dashboard.getByLabel("Total").selectOption({ label: "Agreed price — 2.480,75" });
  await dashboard.getByRole("button", { name: "Preview" }).click();

  await expect(dashboard.getByRole("alert")).toContainText("2 errors, so nothing has been imported");
  await expect(dashboard.getByRole("row", { name: "Row 2 Installment Is required." })).toBeVisible();
  await expect(dashboard.getByRole("row", { name: /Row 2 Next due There is no such date/ })).toBeVisible();
  await expectAccessible(dashboard);
  await dashboard.getByLabel("Spreadsheet").setInputFiles(file(`00731;Zoë Brückner;${zoe};Bridge;2.480,75;480,75;250;Monthly;01.05.2026`, late));
  await dashboard.getByRole("button", { name: "Check again" }).click();

  await expect(dashboard.getByRole("alert")).toHaveCount(0);
  await dashboard.getByLabel("Day first").check();
  await dashboard.getByRole("button", { name: "Read it this way" }).click();
  await expect(dashboard.getByRole("row", { name: /Zoë Brückner.*1 May 2026.*\$250\.00.*\$2,480\.75/ })).toBeVisible();
  await expectAccessible(dashboard);
  await dashboard.getByRole("button", { name: "Import 2 orders" }).dblclick();

  await expect(dashboard.getByText("Imported 2 orders")).toBeVisible();
  await expectAccessible(dashboard);
  expect(await api.get("order/00731")).toMatchObject({ remainingBalance: 2000, paySchedule: { currentDueDate: "2026-05-01", autopay: false } });
  expect(await api.get("order/00732")).toMatchObject({ held: true, status: "PAST_DUE", payments: [] });

  await dashboard.getByRole("button", { name: "Release all" }).click();
  await expect(dashboard.getByRole("dialog")).toContainText("$95.00 is charged");
  await expectAccessible(dashboard);
  await dashboard.getByRole("button", { name: "Release 1 order" }).click();
  await expect(dashboard.getByText("You released 1 order")).toBeVisible();
  await mailbox.wait(tom, /\$95\.00/);

  await dashboard.getByRole("button", { name: "Invite them" }).click();
  await dashboard.getByRole("button", { name: "Send the invitations" }).click();
  await expect(dashboard.getByText("You sent 1 invitation")).toBeVisible();
  await phone.goto((await mailbox.wait(zoe, /./)).link);
  await expect(phone.getByText("$2,000.00").first()).toBeVisible();
});
