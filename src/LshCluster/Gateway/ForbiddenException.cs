namespace LshCluster.Gateway;

/// <summary>The request's key is good, but not for what it asks.</summary>
internal sealed class ForbiddenException(string message) : Exception(message);
