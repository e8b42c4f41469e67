package ids_test

import (
	"slices"
	"testing"

	"duebook/internal/ids"
)

func TestNthSortsByPlaceAndThenByOwner(t *testing.T) {
	t.Parallel()
	const older, newer = "019d7a00-0001-7fff-bfff-ffffffffffff", "019d7a00-0002-7000-8000-000000000000"
	made := []string{ids.Nth(older, 9, "a"), ids.Nth(newer, 9, "a"), ids.Nth(older, 16, "a"), ids.Nth(newer, 16, "a")}
	if !slices.IsSorted(made) || made[0][:16] != "0009019d7a000001" || len(made[0]) != 28 {
		t.Errorf("the ids are %v", made)
	}
	const twin = "019d7a00-0001-7000-8000-000000000000" // made in the same millisecond
	if made[0] != ids.Nth(older, 9, "a") || made[0] == ids.Nth(older, 9, "b") || made[0] == ids.Nth(twin, 9, "a") {
		t.Error("an id must depend on its arguments, and on nothing else")
	}
}
