"""What comes from trailing windows of beats: stride removal, breathing, CF and BW, and DFA-α1."""
