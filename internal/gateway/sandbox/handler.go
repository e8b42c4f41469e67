package sandbox

import (
	"cmp"
	"crypto/subtle"
	"database/sql"
	"embed"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/a-h/templ"

	"duebook/internal/billing"
	"duebook/internal/fault"
)

//go:embed assets
var assets embed.FS

const (
	maxForm = 4 << 10
	policy  = "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src 'self'; font-src 'self'; " +
		"base-uri 'none'; frame-ancestors 'self'; form-action 'self'"
)

// Handler serves the card form and the authentication page. Mount it at
// /sandbox/ without stripping the prefix. It uses no cookie and needs no CSRF
// token, because each page's address is a secret.
func (s *Sandbox) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /sandbox/assets/{file}", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "max-age=600")
		http.ServeFileFS(w, r, assets, "assets/"+r.PathValue("file"))
	})
	mux.HandleFunc("GET /sandbox/sessions/{id}", s.showForm)
	mux.HandleFunc("POST /sandbox/sessions/{id}", s.submitForm)
	mux.HandleFunc("GET /sandbox/authenticate/{charge}/{secret}", s.serveChallenge)
	mux.HandleFunc("POST /sandbox/authenticate/{charge}/{secret}", s.serveChallenge)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Frame-Options", "SAMEORIGIN")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("X-Robots-Tag", "noindex")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cache-Control", "no-store")
		r.Body = http.MaxBytesReader(w, r.Body, maxForm)
		mux.ServeHTTP(w, r)
	})
}

// form is the card form's state. Typed values go back only to the browser that sent them.
type form struct {
	Embedded  bool
	Bank      bool
	CancelURL string
	// Year fills in the expiry of a test card, well after the merchant's clock.
	Year     int
	Typed    url.Values
	Problems map[string]string // by input name; "form" is about the whole
}

func embedded(r *http.Request) bool { return r.URL.Query().Get("embed") == "1" }

func (s *Sandbox) showForm(w http.ResponseWriter, r *http.Request) {
	row, m, err := s.session(r.Context(), r.PathValue("id"))
	switch {
	case err != nil:
		refuse(w, r, err)
	case m != nil:
		render(w, r, http.StatusOK, savedPage(embedded(r), m.saved().Label(), row.ReturnURL))
	case row.expired():
		render(w, r, http.StatusGone, messagePage(embedded(r), "This form has expired", "Reload the page, or ask for a new link.", row.CancelURL))
	default:
		s.renderForm(w, r, row, http.StatusOK, nil)
	}
}

func (s *Sandbox) renderForm(w http.ResponseWriter, r *http.Request, row *session, status int, problems map[string]string) {
	now, err := s.clock(r.Context(), row.MerchantID)
	if err != nil {
		refuse(w, r, err)
		return
	}
	allowReturn(w, row.ReturnURL)
	render(w, r, status, formPage(form{
		Embedded: embedded(r), Bank: r.PostForm.Get("kind") == "bank", CancelURL: row.CancelURL,
		Year: now.Year() + 8, Typed: r.PostForm, Problems: problems,
	}))
}

func (s *Sandbox) submitForm(w http.ResponseWriter, r *http.Request) {
	row, _, err := s.session(r.Context(), r.PathValue("id"))
	if err != nil {
		refuse(w, r, err)
		return
	}
	err = s.save(r, row)
	if fault.Is(err, fault.Internal) {
		refuse(w, r, err)
		return
	}
	next := cmp.Or(row.ReturnURL, s.describe(row, nil).URL)
	switch {
	case wantsJSON(r) && err != nil:
		answer(w, http.StatusUnprocessableEntity, map[string]any{"problems": problemsOf(err)})
	case wantsJSON(r):
		answer(w, http.StatusOK, map[string]any{"next": next})
	case err != nil:
		s.renderForm(w, r, row, http.StatusUnprocessableEntity, problemsOf(err))
	default:
		http.Redirect(w, r, next, http.StatusSeeOther)
	}
}

func (s *Sandbox) save(r *http.Request, row *session) error {
	if err := r.ParseForm(); err != nil {
		return fault.New(fault.Invalid, "The form could not be read. Please try again.")
	}
	ctx, typed := r.Context(), r.PostForm
	now, err := s.clock(ctx, row.MerchantID)
	if err != nil {
		return err
	}
	if typed.Get("kind") == "bank" {
		_, err = s.SaveBankAccount(ctx, row.MerchantID, now, row.Reference, BankInput{AccountNumber: typed.Get("account_number")})
		return err
	}
	month, year := parseExpiry(typed.Get("expiry"))
	_, err = s.SaveCard(ctx, row.MerchantID, now, row.Reference, CardInput{Number: typed.Get("number"), ExpMonth: month, ExpYear: year, CVC: typed.Get("cvc")})
	return err
}

// parseExpiry reads "4/31", "04 / 2031" or "0431". What it cannot read is zero.
func parseExpiry(s string) (month, year int) {
	s = strings.Join(strings.Fields(s), "")
	m, y, cut := strings.Cut(strings.ReplaceAll(s, "-", "/"), "/")
	if !cut && len(s) > 2 {
		m, y = s[:2], s[2:]
	}
	month, _ = strconv.Atoi(m)
	year, _ = strconv.Atoi(y)
	return month, year
}

func problemsOf(err error) map[string]string {
	e := fault.From(err)
	if len(e.Fields) == 0 {
		return map[string]string{"form": e.Message}
	}
	problems := map[string]string{}
	for _, p := range e.Fields {
		if strings.HasPrefix(p.Name, "exp_") {
			p.Name = "expiry"
		}
		problems[p.Name] = p.Message
	}
	return problems
}

func (s *Sandbox) serveChallenge(w http.ResponseWriter, r *http.Request) {
	ctx, e := r.Context(), &entry{ID: text(r.PathValue("charge"))}
	err := s.db.Read.NewSelect().Model(e).WherePK().Scan(ctx)
	if errors.Is(err, sql.ErrNoRows) || err == nil && subtle.ConstantTimeCompare([]byte(e.Challenge), []byte(r.PathValue("secret"))) == 0 {
		err = fault.New(fault.NotFound, "The sandbox has no such payment.")
	}
	if err != nil {
		refuse(w, r, err)
		return
	}
	switch {
	case r.Method == http.MethodPost:
		s.answerChallenge(w, r, e)
	case e.Verdict != billing.NeedsPayer:
		render(w, r, http.StatusOK, messagePage(false, "Nothing to confirm", "This payment no longer waits for you.", e.ReturnURL))
	default:
		m := &method{Token: e.Token}
		if err := s.db.Read.NewSelect().Model(m).WherePK().Scan(ctx); err != nil {
			refuse(w, r, err)
			return
		}
		allowReturn(w, e.ReturnURL)
		render(w, r, http.StatusOK, challengePage(e.Currency.Format(e.Amount), m.saved().Label()))
	}
}

func (s *Sandbox) answerChallenge(w http.ResponseWriter, r *http.Request, e *entry) {
	now, err := s.clock(r.Context(), e.MerchantID)
	if err == nil {
		_, err = s.Authenticate(r.Context(), e.MerchantID, now, e.ID, r.PostFormValue("answer") == "approve")
	}
	if err != nil {
		refuse(w, r, err)
		return
	}
	http.Redirect(w, r, cmp.Or(e.ReturnURL, s.challengeURL(e)), http.StatusSeeOther)
}

// allowReturn widens form-action, which browsers also apply to the redirect
// that follows a post.
func allowReturn(w http.ResponseWriter, returnURL string) {
	if u, err := url.Parse(returnURL); err == nil && u.Host != "" && !strings.ContainsAny(u.Host, ";,'") {
		w.Header().Set("Content-Security-Policy", policy+" "+u.Scheme+"://"+u.Host)
	}
}

func wantsJSON(r *http.Request) bool { return r.Header.Get("Accept") == "application/json" }

func refuse(w http.ResponseWriter, r *http.Request, err error) {
	status, title := http.StatusNotFound, "This link is not valid"
	if !fault.Is(err, fault.NotFound) {
		slog.ErrorContext(r.Context(), "a sandbox page failed", "error", err)
		status, title = http.StatusInternalServerError, "Something went wrong"
	}
	if wantsJSON(r) {
		answer(w, status, map[string]any{"problems": problemsOf(err)})
		return
	}
	render(w, r, status, messagePage(embedded(r), title, fault.From(err).Message, ""))
}

func answer(w http.ResponseWriter, status int, body map[string]any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only if the browser has gone
}

func render(w http.ResponseWriter, r *http.Request, status int, page templ.Component) {
	templ.Handler(page, templ.WithStatus(status)).ServeHTTP(w, r)
}
