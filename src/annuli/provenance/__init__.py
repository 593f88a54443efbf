"""What each result was made from: kept up to date, recorded, verified and archived."""
