package server

import (
	"net/http"

	"github.com/das-console/das/ui"
)

// inspectors is anyone under email-only sign-in, and otherwise admins.
func (s *server) inspectors(open access) access {
	if s.Config.Policy.EmailOnly() {
		return open
	}
	return admins
}

func (s *server) inspect(c *call) error {
	var body struct {
		Token string `json:"token"`
	}
	if err := c.readJSON(&body); err != nil {
		return err
	}
	report, err := s.Auth.Inspect(c.ctx(), c.id, body.Token)
	if err != nil {
		return err
	}
	return c.json(report)
}

func (s *server) inspectPage(c *call) error {
	return c.page(http.StatusOK, ui.InspectPage(ui.Inspection{Frame: s.frame(c, "Inspect")}))
}

// inspectForm does not give the token back, so that it is in no page.
func (s *server) inspectForm(c *call) error {
	form, err := c.form()
	if err != nil {
		return err
	}
	view := ui.Inspection{Frame: s.frame(c, "Inspect")}
	report, err := s.Auth.Inspect(c.ctx(), c.id, form.Get("token"))
	if err != nil {
		return s.formFailed(c, err, func(status int, message string) error {
			view.Failed = message
			return c.page(status, ui.InspectPage(view))
		})
	}
	view.Valid, view.Kind, view.Claims = report.Valid, report.Kind, claimFacts(report.Claims)
	view.Steps = ui.Table{Title: "Verification steps", Columns: []string{"Step", "Result", "Why"}}
	for _, step := range report.Steps {
		style := map[string]ui.Style{"pass": ui.Good, "FAIL": ui.Bad, "skipped": ui.Quiet}[step.Result()]
		view.Steps.Rows = append(view.Steps.Rows, []ui.Cell{code(step.Name), {Text: step.Result(), Style: style}, plain(step.Detail)})
	}
	return c.page(http.StatusOK, ui.InspectPage(view))
}
