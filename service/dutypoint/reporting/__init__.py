"""What an asset manager looks at, worked out from results. Pages, reports and downloads all start from here."""
