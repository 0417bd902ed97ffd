"""An archive for earthquake catalogs and a registry for their identifiers."""
