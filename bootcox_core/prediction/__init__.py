"""Risk scores, predicted risks, and their validation. See docs/prediction.md."""
