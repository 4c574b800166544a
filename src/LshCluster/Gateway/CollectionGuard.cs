using LshCluster.Node;

namespace LshCluster.Gateway;

/// <summary>The name of the collection that has a name or an alias, as far as this node knows.</summary>
internal delegate string? NameLookup(string nameOrAlias);

/// <summary>
/// Holds the names in a request to its key. An alias counts as the collection that it stands for. A refusal is the same
/// whether or not the name exists, and repeats only what the caller sent.
/// </summary>
internal sealed class CollectionGuard(Grant grant, NameLookup lookUp, ICollections collections)
{
    public bool IsLimited => grant.IsLimited;

    public bool Covers(string collection) => grant.Covers(collection);

    /// <summary>For a collection or an alias that may not exist.</summary>
    public void Check(string name)
    {
        if (!grant.Covers(lookUp(name) ?? name))
        {
            throw Forbidden(name);
        }
    }

    /// <summary>For a name that is to be given or taken away, which must itself be one of the key's.</summary>
    public void CheckOwn(string name) => Check(grant.Covers(name) ? name : throw Forbidden(name));

    /// <summary>
    /// The name to ask the node for. For a limited key it is never an alias, which could be moved after the check.
    /// </summary>
    public async ValueTask<string> ResolveAsync(string name, CancellationToken cancellation)
    {
        if (!grant.IsLimited)
        {
            return name;
        }

        // The node may find a name that was made through another gateway a moment ago.
        string? collection = lookUp(name)
            ?? (grant.Covers(name) ? (await collections.DescribeAsync(name, cancellation)).Name : null);
        return collection is not null && grant.Covers(collection) ? collection : throw Forbidden(name);
    }

    private ForbiddenException Forbidden(string name) =>
        new($"The key '{grant.KeyName}' may not use '{name}'. It is for {string.Join(", ", grant.Collections)}.");
}
