"""What a study's stored runs say: statistics, sensitivity, fronts and regret."""
