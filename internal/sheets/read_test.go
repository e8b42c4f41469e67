package sheets

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"

	"duebook/internal/fault"
)

func zipped(t testing.TB, parts map[string]string) string {
	t.Helper()
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for name, content := range parts {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: name})
		if err == nil {
			_, err = w.Write([]byte(content))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// book makes a workbook whose style 1 has the format, with a sheet for each run of rows.
func book(t testing.TB, properties, format string, sheets ...string) string {
	t.Helper()
	parts := map[string]string{
		"xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode='` + format + `'/></numFmts>
			<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="14"/></cellXfs></styleSheet>`,
		"xl/sharedStrings.xml": `<sst><si><r><t>Rich </t></r><r><t>te_x0078_t</t></r><rPh><t>reading</t></rPh></si></sst>`,
	}
	list, rels := "", `<Relationship Id="a" Type="x/styles" Target="styles.xml"/><Relationship Id="b" Type="x/sharedStrings" Target="/xl/sharedStrings.xml"/>`
	for i, rows := range sheets {
		list += fmt.Sprintf(`<sheet name="Sheet%d" r:id="s%[1]d"/>`, i+1)
		rels += fmt.Sprintf(`<Relationship Id="s%d" Type="x/worksheet" Target="sheet%[1]d.xml"/>`, i+1)
		parts[fmt.Sprintf("xl/sheet%d.xml", i+1)] = "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"
	}
	parts["xl/workbook.xml"] = "<workbook><workbookPr " + properties + "/><sheets>" + list + "</sheets></workbook>"
	parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + rels + "</Relationships>"
	return zipped(t, parts)
}

// sheetWith is a header and one plan, whose last column is the cell.
func sheetWith(column, cell string) string {
	texts := func(values ...string) string {
		return `<c t="inlineStr"><is><t>` + strings.Join(values, `</t></is></c><c t="inlineStr"><is><t>`) + `</t></is></c>`
	}
	return `<row r="2">` + texts("Name", "Email", "Instalment", "Frequency", column) + `</row>` +
		`<row r="7">` + texts("Ada", "ada@example.com", "50", "monthly") + cell + `</row>`
}

func TestWorkbookCells(t *testing.T) {
	for _, c := range []struct{ properties, format, column, cell, want string }{
		{"", "", "Total", `<c><v>49.990000000000002</v></c>`, "|4999|0|5000|"},
		{"", "", "Total", `<c><v>1.125</v></c>`, "at most 2 decimal"},
		{"", "", "Total", `<c><v>-5</v></c>`, "negative"},
		{"", "#,##0", "Total", `<c s="1"><v>1250.5</v></c>`, "|125050|"},
		{"", `[$£-809]#,##0.00;[Red]\-0`, "Total", `<c s="1"><v>100</v></c>`, "|GBP"},
		{"", `#,##0.00\ "CHF"`, "Total", `<c s="1"><v>100</v></c>`, "|CHF"},
		{"", `_("$"* #,##0.00_)`, "Total", `<c s="1"><v>100</v></c>`, "|10000|0|5000|MONTHLY||USD"},
		{"", "", "Total", `<c s="2"><v>46402</v></c>`, "in figures"},
		{"", "", "Total", `<c><f>C7*10</f><v/></c>`, "Total"},
		{"", "", "Total", `<c t="str"><f>""</f><v></v></c>`, "|0|0|5000|"},
		{"", "", "Total", `<c t="e"><v>#REF!</v></c>`, "in figures"},
		{"", "", "Next due", `<c s="2"><v>46450.75</v></c>`, "|2027-03-04|"},
		{"", "dd/mm/yy", "Next due", `<c s="1"><v>46450</v></c>`, "|2027-03-04|"},
		{"", "", "Next due", `<c><v>46450</v></c>`, "|2027-03-04|"},
		{`date1904="1"`, "", "Next due", `<c s="2"><v>44988</v></c>`, "|2027-03-04|"},
		{"", "", "Next due", `<c t="d"><v>2027-03-04T00:00:00</v></c>`, "|2027-03-04|"},
		{"", "00000", "Order id", `<c s="1"><v>417</v></c>`, "00417|Ada"},
		{"", `"PLAN-"000`, "Order id", `<c s="1"><v>1417</v></c>`, "PLAN-1417|Ada"},
		{"", "#,##0.00", "Order id", `<c s="1"><v>1417.0</v></c>`, "1417|Ada"},
		{"", "", "Order id", `<c><v>1.2345678901234501E+17</v></c>`, "lost its digits"},
		{"", "", "Description", `<c t="s"><v>0</v></c>`, "|Rich text|"},
		{"", "", "Description", `<c><f>HYPERLINK("x")</f></c>`, `|=HYPERLINK("x")|`},
		{"", "", "Description", `<c r="G7"><v>1</v></c>`, "com|||0|"},
	} {
		lines, problems := understand(t, book(t, c.properties, c.format, sheetWith(c.column, c.cell)), Choices{})
		got := spell(lines[0])
		if len(problems) > 0 {
			got = fmt.Sprint(problems)
		}
		if !strings.Contains(got, c.want) || lines[0].Row != 7 {
			t.Errorf("%s as %q reads as row %d, %s; want %q", c.cell, c.format, lines[0].Row, got, c.want)
		}
	}
}

func TestTwoSheetsOfPlansAreAskedAbout(t *testing.T) {
	content := book(t, "", "", sheetWith("Total", "<c><v>100</v></c>"), sheetWith("Total", "<c><v>200</v></c>"))
	if lines, problems := understand(t, content, Choices{}); len(lines) > 0 || len(problems) != 1 || problems[0].Question != WhichSheet {
		t.Errorf("lines %v, problems %v", lines, problems)
	}
	if lines, problems := understand(t, content, Choices{Sheet: "sheet2"}); len(problems) > 0 || lines[0].Total != 20000 {
		t.Errorf("lines %v, problems %v", lines, problems)
	}
}

// swollen is a workbook that declares more than the limit.
func swollen(t *testing.T) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	if _, err := archive.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", Method: zip.Deflate, UncompressedSize64: MaxUnpacked + 1}); err != nil {
		t.Fatal(err)
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestFilesAreRefusedByName(t *testing.T) {
	const header = "name,email,instalment,frequency\n"
	whole := string(fixtures(t)["plans-libreoffice.xlsx"])
	for _, c := range []struct{ want, content string }{
		{"50 MiB", string(make([]byte, MaxBytes+1))},
		{"500 MiB", swollen(t)},
		{"200,000 rows", header + strings.Repeat("a\n", MaxRows+1)},
		{"500 columns", header + "a" + strings.Repeat(",", 600) + "b\n"},
		{"500 columns", book(t, "", "", sheetWith("Total", `<c r="XFD7"><v>1</v></c>`))},
		{"is empty", ""},
		{"no rows below", header},
		{"text with no columns", "Dear Ada\nThank you\n"},
		{"a PDF", "%PDF-1.7\n"},
		{"a picture", "\x89PNG\r\n"},
		{"JSON", `[{"a": 1, "b": 2}]`},
		{"old .xls", "\xD0\xCF\x11\xE0\xA1\xB1"},
		{"binary data", "\x7FELF\x02\x01\x01\x00\x00\x00"},
		{"OpenDocument", zipped(t, map[string]string{"content.xml": ""})},
		{"no .xlsx workbook", zipped(t, map[string]string{"plans.csv": header})},
		{"cut short", whole[:len(whole)/2]},
		{"cut short", book(t, "", "", `<row><c t="s"><v>7</v></c></row>`)},
		{"cut short", book(t, "", "", "<row><c><v>"+strings.Repeat("1", 2*maxToken)+"</v></c></row>")},
		{"Line 2 is in an encoding", header + "\xC8\xE2\xE0\xED\xEE\xE2,a@example.com,5,monthly\n"},
	} {
		if _, err := Open([]byte(c.content), ""); err == nil || !strings.Contains(fault.From(err).Message, c.want) {
			t.Errorf("%q: %v, want %q", excerpt(c.content), err, c.want)
		}
	}
	if source, err := Open([]byte(header+strings.Repeat("a\n", MaxRows)), ""); err != nil || source.Rows != MaxRows {
		t.Errorf("a file of just the limit: %v", err)
	}
}
