package static_test

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"duebook/static"
)

func get(t *testing.T, path string) *httptest.ResponseRecorder {
	t.Helper()
	w := httptest.NewRecorder()
	static.Handler().ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), http.MethodGet, path, nil))
	return w
}

func TestOnlyTheCurrentVersionIsCached(t *testing.T) {
	t.Parallel()
	for path, want := range map[string]string{static.URL("app.css"): "immutable", static.Prefix + "older/app.css": "no-store"} {
		w := get(t, path)
		if got := w.Header().Get("Cache-Control"); w.Code != http.StatusOK || !strings.Contains(got, want) {
			t.Errorf("%s: %d, %q; want %s", path, w.Code, got, want)
		}
	}
	if w := get(t, static.URL("missing.css")); w.Code != http.StatusNotFound {
		t.Errorf("a missing asset answers %d", w.Code)
	}
}

func TestTheStyleSheetNamesOnlyWhatExists(t *testing.T) {
	t.Parallel()
	css := get(t, static.URL("app.css")).Body.String()
	fonts := regexp.MustCompile(`url\(([^)]+)\)`).FindAllStringSubmatch(css, -1)
	if len(fonts) == 0 {
		t.Fatal("the sheet names no font")
	}
	for _, font := range fonts {
		if got := get(t, static.URL(font[1])).Header().Get("Content-Type"); got != "font/woff2" {
			t.Errorf("%s is served as %q", font[1], got)
		}
	}
	for _, token := range regexp.MustCompile(`var\((--[\w-]+)\)`).FindAllStringSubmatch(css, -1) {
		if !strings.Contains(css, token[1]+":") {
			t.Errorf("%s is used and never set", token[1])
		}
	}
}
