namespace Certify.Core.Contract;

/// <summary>The fields of a row that say what was certified, for a method whose items may have no certificate.</summary>
internal interface IClaim
{
    bool IsCertified { get; }
}
