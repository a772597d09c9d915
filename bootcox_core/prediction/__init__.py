"""Risk scores, predicted risks, and their validation. See docs/guide/prediction.md."""
