package cli

import (
	"io"
	"strings"

	"github.com/spf13/cobra"

	httpprocessor "sweeperd/processors/http"
)

func (c *invocation) preset() *cobra.Command {
	return &cobra.Command{
		Use:   "preset [NAME]",
		Short: "Print a preset of the http processor, to read or to start your own from",
		Long: "Print a preset of the http processor, to read or to start your own from.\n" +
			"Without a name it lists the presets: " + strings.Join(httpprocessor.Presets(), ", ") + ".",
		Example:   "  sweeperd preset stripe",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: httpprocessor.Presets(),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return c.listPresets()
			}
			text, err := httpprocessor.Preset(args[0])
			if err != nil {
				return usagef("%w", err)
			}
			if c.json {
				return c.printJSON(struct {
					Name   string `json:"name"`
					Preset string `json:"preset"`
				}{args[0], text})
			}
			_, err = io.WriteString(c.stdout, text)
			return err
		},
	}
}

func (c *invocation) listPresets() error {
	list := struct {
		Presets []string `json:"presets"`
	}{httpprocessor.Presets()}
	return c.show(list, func(p *page) {
		for _, name := range list.Presets {
			p.line("%s", name)
		}
	})
}
