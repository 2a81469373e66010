package config

// SecretValues returns the value of every secret that can be read, so that a file can be searched
// for them before it is handed out.
func (c *Config) SecretValues() (values []string) {
	for _, use := range c.secrets {
		if value, err := use.secret.Value(); err == nil {
			values = append(values, value)
		}
	}
	return values
}
