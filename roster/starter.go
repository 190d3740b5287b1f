package roster

import (
	"errors"
	"os"
)

const starter = `{
  "das_format": 1,
  "users": [
    {"id": "u-admin-001", "email": "admin@example.com", "name": "Admin", "role": "admin", "status": "enabled"},
    {"id": "u-planner-001", "email": "planner@example.com", "name": "Planner", "role": "planner", "status": "enabled"},
    {"id": "u-dev-001", "email": "dev@example.com", "name": "Developer", "role": "developer", "status": "enabled"},
    {"id": "u-operator-001", "email": "operator@example.com", "name": "Operator", "role": "operator", "status": "enabled", "track": 4},
    {"id": "u-disabled-001", "email": "disabled@example.com", "name": "Disabled user", "role": "developer", "status": "disabled"}
  ]
}
`

// WriteStarter creates a roster of five example users. It never replaces a file: if path exists,
// the error matches fs.ErrExist.
func WriteStarter(path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644) //nolint:gosec // the roster holds no secret, and is meant to be committed
	if err != nil {
		return err
	}
	_, err = file.WriteString(starter)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
