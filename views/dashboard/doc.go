// Package dashboard draws the merchant's pages from the components of package ui.
package dashboard
