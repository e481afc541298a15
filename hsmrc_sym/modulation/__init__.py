"""What is sent: named modulations, a user's constellation, and their information at a fixed SNR."""
