package service

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/imports"
	"duebook/internal/merchant"
	"duebook/internal/secrets"
	"duebook/internal/sheets"
	"duebook/internal/store"
)

const (
	// filePart is how much of a file one transaction stores.
	filePart = 1 << 20
	// importReaders is how many requests may have a file in memory at once.
	importReaders = 2
)

// importDesk is this process's share of importing. All that lasts is in the database.
type importDesk struct {
	// box encrypts files: a column that nobody matches may hold anything, card numbers too.
	box     *secrets.Box
	readers chan struct{}
	wake    chan struct{}
}

func newImportDesk(secret string) importDesk {
	return importDesk{box: secrets.NewBox(secret, "import"), readers: make(chan struct{}, importReaders), wake: make(chan struct{}, 1)}
}

// admit waits for room to read a file.
func (d importDesk) admit(ctx context.Context) (leave func(), err error) {
	select {
	case d.readers <- struct{}{}:
		return func() { <-d.readers }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (d importDesk) nudge() {
	select {
	case d.wake <- struct{}{}:
	default:
	}
}

// storedImport is an import with its row, which holds its lease.
type storedImport struct {
	*imports.Import
	row store.Import
}

func decodeImport(row store.Import, err error) (*storedImport, error) {
	if err != nil {
		return nil, err
	}
	im := &storedImport{Import: new(imports.Import), row: row}
	return im, json.Unmarshal([]byte(row.Doc), im.Import)
}

func (im *storedImport) save(ctx context.Context, tx *store.Tx) error {
	doc, err := json.Marshal(im.Import)
	if err != nil {
		return err
	}
	if im.row.FileName, im.row.State, im.row.Doc = im.FileName, string(im.State), string(doc); !im.Busy() {
		im.row.Runner, im.row.WorkAt = "", 0
	}
	return tx.SaveImport(ctx, im.row)
}

func (w *World) newImport(id, fileName string) *storedImport {
	name := []rune(strings.Join(strings.Fields(strings.ReplaceAll(fileName, "\x00", "")), " "))
	return &storedImport{
		row: store.Import{ID: id, MerchantID: w.Merchant.ID, CreatedAt: database.At(w.wall)},
		Import: &imports.Import{
			ID: id, State: imports.Draft, FileName: string(name[:min(len(name), billing.MaxName)]),
			Uploader: w.actor.Name, CreatedAt: w.wall, Currency: w.Merchant.Currency,
		},
	}
}

// read opens the content by the import's choices, and notes its layout.
func (im *storedImport) read(content []byte) (*sheets.Reading, error) {
	source, err := sheets.Open(content, im.Choices.Sheet)
	if err != nil {
		return nil, err
	}
	return im.readFrom(source), nil
}

func (im *storedImport) readFrom(source *sheets.Source) *sheets.Reading {
	reading := source.Read(im.Choices, im.Currency)
	im.Layout = reading.Layout()
	return reading
}

// storeFile goes before the import's own row, so that no import has part of a file.
func (s *Service) storeFile(ctx context.Context, im *storedImport, content []byte) error {
	im.FileParts = 0
	for part := range slices.Chunk(content, filePart) {
		sealed := s.imports.box.Seal(string(part))
		err := s.store.InTx(ctx, func(tx *store.Tx) error {
			return tx.SaveImportPart(ctx, im.row.MerchantID, im.ID, im.FileParts, sealed, s.wall())
		})
		if err != nil {
			return err
		}
		im.FileParts++
	}
	return nil
}

// reread is read on the stored file.
func (s *Service) reread(ctx context.Context, im *storedImport) (*sheets.Reading, error) {
	content := make([]byte, 0, im.FileParts*filePart)
	for part := range im.FileParts {
		sealed, err := s.store.ImportPart(ctx, im.row.MerchantID, im.ID, part)
		if err != nil {
			return nil, err
		}
		plain, err := s.imports.box.Open(sealed)
		if err != nil {
			return nil, err
		}
		content = append(content, plain...)
	}
	return im.read(content)
}

// ImportWatcher is told of each row's outcome, in row order. Any of its functions may be nil.
type ImportWatcher struct {
	Order   func(*billing.Order)
	Problem func(sheets.Problem)
	Skip    func(imports.Skip)
}

func (iw ImportWatcher) tell(rows []importRow) {
	for i := range rows {
		switch r := &rows[i]; {
		case r.skip != nil && iw.Skip != nil:
			iw.Skip(*r.skip)
		case r.change.Order != nil && iw.Order != nil:
			iw.Order(r.change.Order)
		case iw.Problem != nil:
			for _, problem := range r.Problems {
				iw.Problem(problem)
			}
		}
	}
}

// checkImport goes through a whole file and says what importing it would do.
func (s *Service) checkImport(ctx context.Context, actor merchant.Actor, reading *sheets.Reading, watch ImportWatcher) (*imports.Report, error) {
	report := new(imports.Report)
	for _, problem := range reading.Problems {
		if report.Problems.Add(problem); watch.Problem != nil {
			watch.Problem(problem)
		}
	}
	err := s.newImportPass(actor, reading).each(ctx, 0, func(_ *World, rows []importRow) error {
		for i := range rows {
			if r := &rows[i]; r.change.Order != nil {
				report.Add(&r.Line, r.change.Order)
			}
		}
		ImportWatcher{Problem: report.Problems.Add, Skip: report.Skips.Add}.tell(rows)
		watch.tell(rows)
		return nil
	})
	return report, err
}
